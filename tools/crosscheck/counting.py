"""Counts of Booleans in each way that a model can write them, and integers that must differ."""

import random

from .dialogue import Dialogue
from .scripts import State
from .terms import number

FLAGS: list[str] = [f"flag{index}" for index in range(9)]
SEATS: list[str] = [f"seat{index}" for index in range(6)]
PRICES: list[str] = [f"price{index}" for index in range(4)]
COUNTING_DECLARATIONS: str = "".join(
    f"(declare-const {name} {sort})"
    for sort, names in [("Bool", FLAGS), ("Int", SEATS), ("Real", PRICES)]
    for name in names
)
RELATIONS: list[str] = ["<=", ">=", "<", ">", "<=", ">=", "=", "distinct"]


def literal(chance: random.Random) -> str:
    flag = chance.choice(FLAGS)
    return chance.choice([flag, f"(not {flag})"])


def condition(chance: random.Random) -> str:
    compound = [f"({op} {literal(chance)} {literal(chance)})" for op in ["and", "or", "xor"]]
    test = f"({chance.choice(RELATIONS)} {chance.choice(SEATS)} {chance.randint(0, 4)})"
    return literal(chance) if chance.random() < 0.7 else chance.choice([*compound, test])


def choice(chance: random.Random, depth: int) -> str:
    if depth == 0:
        return number(chance.choice([0, 0, 1, 1, 2, 5, -3]))
    return f"(ite {condition(chance)} {choice(chance, chance.randrange(depth))} {choice(chance, depth - 1)})"


def total(chance: random.Random) -> str:
    length = chance.randint(2, 7)
    if chance.random() < 0.25:
        # A running count, in which each step shares the one before.
        steps = [f"(let ((sum (ite {condition(chance)} (+ sum {chance.randint(1, 3)}) sum))) " for _ in range(length)]
        return f"(let ((sum {chance.choice(['0', choice(chance, 2), SEATS[0]])})) {''.join(steps)}sum{')' * length})"
    summands = [choice(chance, chance.choice([1, 1, 1, 3])) for _ in range(length)]
    summands += chance.sample(PRICES + SEATS, chance.choice([0, 0, 1, 3]))
    return f"(+ {' '.join(summands)})"


def count(chance: random.Random) -> str:
    flags = [condition(chance) for _ in range(chance.randint(2, 7))]
    kind = chance.choice(["at-most", "at-least", "pble", "pbge", "pbeq", *RELATIONS])
    if kind.startswith("at-"):
        return f"((_ {kind} {len(flags) // 2}) {' '.join(flags)})"
    if kind.startswith("pb"):
        return f"((_ {kind} {len(flags)} {' '.join(str(chance.randint(1, 4)) for _ in flags)}) {' '.join(flags)})"
    return f"({kind} {total(chance)} {chance.randint(0, 8)})"


def table(chance: random.Random) -> str:
    """A number by cases. Most tables are linear, and some leave a case open."""
    price, inputs = chance.choice(PRICES), chance.sample(FLAGS, chance.randint(1, 3))
    weights = [chance.randint(-2, 4) for _ in inputs]
    cases = []
    for row in range(2 ** len(inputs)):
        lits = [flag if row >> bit & 1 else f"(not {flag})" for bit, flag in enumerate(inputs)]
        value = sum(weight for bit, weight in enumerate(weights) if row >> bit & 1) + (chance.random() < 0.1)
        if chance.random() < 0.95:
            cases.append(f"(=> (and true {' '.join(lits)}) (= {price} {number(value)}))")
    return f"(and true {' '.join(cases)})"


def differ(chance: random.Random) -> str:
    seats = chance.sample(SEATS, chance.randint(2, len(SEATS)))
    if chance.random() < 0.4:
        seats = [f"(+ (* {number(chance.choice([1, 1, 1, -1, 2]))} {seat}) {chance.randint(0, 3)})" for seat in seats]
    return f"(distinct {' '.join(seats)})"


def bound_seats(dialogue: Dialogue) -> None:
    chance = dialogue.chance
    last = chance.randint(3, 5)
    bounds = [f"(<= {chance.choice([0, 0, 0, 1])} {seat} {last - chance.choice([0, 0, 0, 2])})" for seat in SEATS]
    dialogue.require(f"(and {' '.join(bounds)})")


def add_counting(seed: int, lines: list[str]) -> list[State]:
    """Appends a script, and gives the state at each of its checks."""
    dialogue = Dialogue(seed, COUNTING_DECLARATIONS, lines)
    chance = dialogue.chance
    if chance.random() < 0.6:
        bound_seats(dialogue)
    for _ in range(chance.randint(1, 3)):
        # What is asserted outside a scope outlives the bounds that are asserted inside.
        for _ in range(chance.randint(0, 3)):
            dialogue.require(chance.choice([count, table, differ])(chance))
        has_scope = chance.random() < 0.6
        if has_scope:
            dialogue.push()
            bound_seats(dialogue)
        for _ in range(chance.randint(1, 3)):
            formula = chance.choice([count, count, table, differ])(chance)
            dialogue.require(formula if chance.random() < 0.8 else f"(or {formula} {count(chance)})")
        if chance.random() < 0.3:
            dialogue.optimize(chance.choice(["minimize", "maximize"]), total(chance))
        dialogue.check(*(literal(chance) for _ in range(chance.choice([0, 0, 2]))))
        if has_scope:
            dialogue.pop()
    dialogue.check()
    return dialogue.checks
