"""Small job shops over integers or reals, with strict bounds, set-up times, optional machines, scopes and optima."""

import itertools
from fractions import Fraction
from typing import NamedTuple

from .dialogue import Dialogue
from .scripts import State
from .terms import number

MAX_JOBS: int = 5
MAX_MACHINES: int = 3
PREFIXES: dict[str, str] = {"Int": "slot", "Real": "time"}
SCHEDULING_DECLARATIONS: str = "(declare-const staffed Bool)" + "".join(
    f"(declare-const {prefix}{index} {sort})"
    for sort, prefix in PREFIXES.items()
    for index in range(MAX_JOBS * MAX_MACHINES + 1)
)


class Task(NamedTuple):
    start: str
    duration: Fraction
    machine: int


class Shop:
    def __init__(self, dialogue: Dialogue) -> None:
        self.dialogue = dialogue
        self.chance = chance = dialogue.chance
        sort = chance.choice(list(PREFIXES))
        self.unit = Fraction(1, 1 if sort == "Int" else chance.choice([1, 2, 3]))
        self.strict_rate = chance.choice([0, 0, 0.3, 1])
        self.longest_set_up = chance.choice([0, 0, 2])
        names = (f"{PREFIXES[sort]}{index}" for index in itertools.count())
        self.end = next(names)
        self.machines = range(chance.randint(1, MAX_MACHINES))
        self.jobs = [
            [
                Task(next(names), self.time(1, 7), machine)
                for machine in chance.sample(self.machines, len(self.machines))
            ]
            for _ in range(chance.randint(3, MAX_JOBS))
        ]

    def time(self, least: int, most: int) -> Fraction:
        return self.unit * self.chance.randint(least, most)

    def tasks_of(self, machine: int) -> list[Task]:
        return [task for job in self.jobs for task in job if task.machine == machine]

    def before(self, task: Task, later: str, pause: Fraction = Fraction(0)) -> str:
        relation = "<" if self.chance.random() < self.strict_rate else "<="
        length = task.duration + pause
        if self.chance.random() < 0.5:
            return f"({relation} (+ {task.start} {number(length)}) {later})"
        return f"({relation} (- {task.start} {later}) {number(-length)})"

    def add_jobs(self) -> None:
        for job in self.jobs:
            followers = [*(task.start for task in job[1:]), self.end]
            order = [self.before(task, later) for task, later in zip(job, followers, strict=True)]
            self.dialogue.require(f"(and (>= {job[0].start} {number(self.time(0, 3))}) {' '.join(order)})")

    def add_machine(self, machine: int) -> None:
        excuse = "(not staffed)" if self.chance.random() < 0.15 else "false"
        pairs = []
        for one, other in itertools.combinations(self.tasks_of(machine), 2):
            orders = [
                self.before(a, b.start, self.time(0, self.longest_set_up)) for a, b in [(one, other), (other, one)]
            ]
            # Now and then two tasks may overlap, so that the machine is no single resource.
            if self.chance.random() < 0.97:
                pairs.append(f"(or {excuse} {' '.join(orders)})")
        self.dialogue.require(f"(and true {' '.join(pairs)})")

    def deadline(self) -> str:
        """It is near the load of the busiest machine, where either verdict is likely."""
        load = max(sum(task.duration for task in self.tasks_of(machine)) for machine in self.machines)
        return f"({self.chance.choice(['<', '<='])} {self.end} {number(load + self.time(0, 9))})"


def add_job_shop(seed: int, lines: list[str]) -> list[State]:
    """Appends a script, and gives the state at each of its checks."""
    dialogue = Dialogue(seed, SCHEDULING_DECLARATIONS, lines)
    shop, chance = Shop(dialogue), dialogue.chance
    shop.add_jobs()
    scoped = [machine for machine in shop.machines if chance.random() < 0.25]
    for machine in shop.machines:
        if machine not in scoped:
            shop.add_machine(machine)
    rounds = chance.randint(1, 3)
    for rounds_left in reversed(range(rounds)):
        if rounds_left > 0:
            dialogue.push()
        for machine in scoped:
            shop.add_machine(machine)
        if chance.random() < 0.6:
            dialogue.require(shop.deadline())
        if chance.random() < 0.5:
            lateness = f"(+ {' '.join(job[-1].start for job in shop.jobs)})"
            for goal in chance.choice([[shop.end], [shop.end], [lateness], [shop.end, lateness]]):
                dialogue.optimize("minimize", goal)
        dialogue.check(*chance.choice([[], ["staffed"]]))
        if rounds_left > 0:
            dialogue.pop()
    return dialogue.checks
