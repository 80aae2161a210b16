"""Thin integer systems: a few unbounded integers, in strips that are narrow beside their coefficients.

Branching on single variables does not end on these. Half have an objective, and some have a real as well.
"""

import random

from .scripts import TIMEOUT, State
from .terms import number

INTEGERS: list[str] = [f"n{index}" for index in range(6)]
REAL: str = "gap"
THIN_DECLARATIONS: str = "".join(f"(declare-const {name} Int)" for name in INTEGERS) + f"(declare-const {REAL} Real)"


def weighted_sum(chance: random.Random, names: list[str], largest: int) -> str:
    chosen = chance.sample(names, chance.randint(2, len(names)))
    terms = [f"(* {number(chance.choice([-1, 1]) * chance.randint(1, largest))} {name})" for name in chosen]
    return f"(+ {' '.join(terms)})"


def add_thin_system(seed: int, lines: list[str]) -> list[State]:
    """Appends a system, and gives the state at its one check."""
    chance = random.Random(seed)
    names = INTEGERS[: chance.randint(3, len(INTEGERS))]
    if chance.random() < 0.2:
        names.append(REAL)
    state = State()
    lines.append(f"(reset){TIMEOUT}{THIN_DECLARATIONS} ; seed {seed}")
    totals = [weighted_sum(chance, names, 40) for _ in range(chance.randint(2, len(names) + 1))]
    for total in totals:
        low = chance.randint(-60, 60)
        strip = f"(<= {number(low)} {total} {number(low + chance.randint(0, 4))})"
        half_space = f"({chance.choice(['<=', '<'])} {total} {number(low)})"
        formula = strip if chance.random() < 0.6 else half_space
        state.assertions[len(lines) + 1] = formula
        lines.append(f"(assert {formula})")
    if seed % 2 == 1:
        sense, goal = chance.choice(["minimize", "maximize"]), weighted_sum(chance, names, 3)
        if chance.random() < 0.5:
            # Few goals have a bound by chance. This one has, though the region may still be unbounded.
            sense, goal = "maximize", f"(+ {' '.join(f'(* {chance.randint(0, 2)} {total})' for total in totals)})"
        lines.append(f"({sense} {goal})")
        state.goals[sense] = goal
    lines.append("(check-sat)")
    return [state]
