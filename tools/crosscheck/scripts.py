"""Random scripts, with a record of what is in force at each check."""

from dataclasses import dataclass, field

from .terms import DECLARATIONS, LATE_NAMES, NAMES, Generator, number

TIMEOUT: str = "(set-option :timeout 1000)"
PARETO_CHECKS: int = 6


@dataclass
class State:
    """What is in force at a check: the assertions by line, and the term of each goal by its name."""

    priority: str = "lex"
    assertions: dict[int, str] = field(default_factory=dict)
    named: set[int] = field(default_factory=set)
    """The lines whose assertions have a name, which is `a` and the line."""
    goals: dict[str, str] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    repeats: int = 1
    """How often the check is made in a row."""

    def copy(self) -> "State":
        return State(self.priority, dict(self.assertions), set(self.named), dict(self.goals))

    def facts(self) -> list[str]:
        return [*self.assertions.values(), *self.assumptions]


def has_goals(seed: int) -> bool:
    return seed % 3 == 0


def add_wish(generator: Generator, state: State, lines: list[str]) -> None:
    if generator.random.random() < 0.5:
        formula = generator.formula(1)
        weight = generator.random.randint(-4, 9)
        group = generator.random.choice("aab")
        written = generator.random.choice([str(weight), number(weight)])
        lines.append(f"(assert-soft {formula} :weight {written} :id {generator.random.choice([group, f'|{group}|'])})")
        state.goals[group] = f"(+ {state.goals.get(group, '0')} (ite {formula} 0 {number(weight)}))"
    else:
        term = generator.term(generator.random.choice(generator.sorts), 2)
        sense = generator.random.choice(["minimize", "maximize"])
        lines.append(f"({sense} {term})")
        state.goals[f"{sense} {len(lines)}"] = term


def add_assertion(generator: Generator, formula: str, state: State, lines: list[str]) -> None:
    line = len(lines) + 1
    state.assertions[line] = formula
    if generator.random.random() < 0.6:
        state.named.add(line)
        formula = f"(! {formula} :named a{line})"
    lines.append(f"(assert {formula})")


def add_check(generator: Generator, state: State, lines: list[str]) -> State:
    check = state.copy()
    for _ in range(generator.random.choice([0, 0, 2, 4])):
        flag = generator.variable("Bool")
        check.assumptions.append(generator.random.choice([flag, f"(not {flag})", generator.formula(0)]))
    assumed = " ".join(check.assumptions)
    command = generator.random.choice([f"(check-sat-assuming ({assumed}))", f"(check-sat {assumed})"])
    if check.priority == "pareto" and check.goals:
        check.repeats = PARETO_CHECKS
        # An assertion starts the front anew, wherever the last series of checks stopped.
        lines.append("(assert true)")
    lines.append(f"{command}(get-unsat-core)(get-unsat-assumptions)" if not check.goals else command * check.repeats)
    return check


def add_script(seed: int, lines: list[str]) -> list[State]:
    """Appends a script, and gives the state at each of its checks."""
    generator = Generator(seed)
    random = generator.random
    priority = random.choice(["lex", "lex", "box", "pareto"]) if has_goals(seed) else "lex"
    is_global = random.random() < 0.25
    late_names = list(LATE_NAMES) if is_global else []
    declarations = f"(set-option :global-declarations true)(push){DECLARATIONS}(pop)" if is_global else DECLARATIONS
    lines.append(f"(reset){TIMEOUT}(set-option :opt.priority {priority}){declarations} ; seed {seed}")
    stack = [State(priority)]
    checks = []
    if priority == "pareto" or random.random() < 0.5:
        # Few values make for a front that the checks can use up.
        limit = 2 if priority == "pareto" else 20
        for name in (name for sort in generator.sorts for name in NAMES[sort]):
            add_assertion(generator, f"(<= (- {limit}) {name} {limit})", stack[-1], lines)
    for _ in range(random.randint(3, 14)):
        kind = random.randrange(20)
        if kind < 2:
            checks.append(add_check(generator, stack[-1], lines))
        elif kind < 4:
            stack.append(stack[-1].copy())
            lines.append("(push 1)")
            if late_names:
                generator.booleans.append(late_names.pop())
                lines.append(f"(declare-const {generator.booleans[-1]} Bool)")
        elif kind < 6 and len(stack) > 1:
            count = random.randint(1, len(stack) - 1)
            del stack[-count:]
            lines.append(f"(pop {count})")
        elif kind < 12 and has_goals(seed):
            add_wish(generator, stack[-1], lines)
        else:
            add_assertion(generator, generator.formula(random.randrange(3)), stack[-1], lines)
    return [*checks, add_check(generator, stack[-1], lines)]
