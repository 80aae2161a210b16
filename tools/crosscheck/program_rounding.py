"""Generates programs whose numbers floating point has rounded, each beside the program that was meant."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from random import Random

from crosscheck.program_families import ONE, ZERO, Builder
from crosscheck.programs import Interval, Program, Row, activity

PRINTED_DIGITS: list[int] = [12, 13, 15, 16, 17]
"""How many digits the usual writers print of a float."""
AT_LEAST_ZERO: Interval = Interval(ZERO, None)


@dataclass(frozen=True)
class Rounded:
    meant: Program
    written: Program
    is_simple: bool
    """Whether its numbers are simple fractions, so that the answer must be exactly the one that was meant."""


def price(random: Random) -> Fraction:
    return Fraction(random.randint(100, 9999), 100)


def measured(random: Random, low: int, high: int) -> Fraction:
    return Fraction(random.uniform(low, high))


def shares_of(weights: list[Fraction]) -> list[Fraction]:
    total = sum(weights)
    return [weight / total for weight in weights]


def add_shares(builder: Builder) -> None:
    """Products are mixed from parts, in shares that sum to one."""
    random = builder.random
    use: dict[int, Fraction] = {}
    for _ in range(random.randint(1, 6)):
        total = builder.column(Interval(ZERO, Fraction(random.randint(10, 5000))), -price(random) - 100, False)
        parts = {total: -ONE}
        for share in shares_of([Fraction(random.randint(1, 5)) for _ in range(random.randint(3, 9))]):
            part = builder.column(AT_LEAST_ZERO, price(random), is_integer=False)
            builder.row({part: ONE, total: -share}, ZERO, ZERO)
            parts[part] = ONE
        builder.row(parts, ZERO, ZERO)
        use[total] = price(random) / 3
    builder.row(use, None, Fraction(random.randint(1000, 99999)))


def add_minutes(builder: Builder) -> None:
    """Visits of some minutes fill shifts of some hours, at a wage by the hour."""
    random = builder.random
    for _ in range(random.randint(1, 4)):
        wage = price(random)
        hours = [Fraction(random.choice([5, 10, 20, 25, 40, 50, 70, 100]), 60) for _ in range(random.randint(1, 4))]
        visits = {builder.column(AT_LEAST_ZERO, -wage * length, is_integer=True): length for length in hours}
        builder.row(visits, None, Fraction(random.randint(4, 10)))


def add_transport(builder: Builder) -> None:
    """The demands are shares of the total supply."""
    random = builder.random
    supplies = [measured(random, 10, 90) for _ in range(random.randint(2, 8))]
    shares = shares_of([measured(random, 1, 9) for _ in range(random.randint(2, 8))])
    sent = [[builder.column(AT_LEAST_ZERO, price(random), is_integer=False) for _ in shares] for _ in supplies]
    totals = supplies + [share * sum(supplies) for share in shares]
    for columns, total in zip([*sent, *zip(*sent, strict=True)], totals, strict=True):
        builder.row(dict.fromkeys(columns, ONE), total, total)


def add_markov_chain(builder: Builder) -> None:
    """Each state has a choice of actions, and is entered as often as it is left."""
    random = builder.random
    states, actions = random.randint(3, 12), random.randint(1, 3)
    balances: list[dict[int, Fraction]] = [{} for _ in range(states)]
    for state in range(states):
        for _ in range(actions):
            column = builder.column(AT_LEAST_ZERO, -price(random), is_integer=False)
            for target, chance in enumerate(shares_of([measured(random, 0, 1) for _ in range(states)])):
                balances[target][column] = chance - (target == state)
    for balance in balances:
        builder.row(balance, ZERO, ZERO)
    # With only a cap on the total, the rounded program has the solution 0, and no other.
    total = Fraction(random.choice([1, 100]))
    builder.row(dict.fromkeys(range(states * actions), ONE), random.choice([total, None]), total)


ROUNDED_FAMILIES: dict[str, Callable[[Builder], None]] = {
    "shares": add_shares,
    "minutes": add_minutes,
    "transport": add_transport,
    "markov": add_markov_chain,
}


def printed(program: Program, digits: int) -> Program:
    def rounded(number: Fraction) -> Fraction:
        return Fraction(f"{float(number):.{digits}g}")

    def rounded_row(row: Row) -> Row:
        bounds = (None if bound is None else rounded(bound) for bound in (row.bounds.lower, row.bounds.upper))
        return Row({index: rounded(number) for index, number in row.terms.items()}, Interval(*bounds))

    columns = [replace(column, cost=rounded(column.cost)) for column in program.columns]
    return replace(program, columns=columns, rows=list(map(rounded_row, program.rows)))


def generate_rounded(family: str, seed: int) -> Rounded:
    builder = Builder(Random(f"{family} {seed}"))
    ROUNDED_FAMILIES[family](builder)
    written = printed(builder.program, builder.random.choice(PRINTED_DIGITS))
    return Rounded(builder.program, written, is_simple=family in ("shares", "minutes"))


def largest_miss(program: Program, point: list[Fraction]) -> Fraction:
    def miss(bounds: Interval, value: Fraction) -> Fraction:
        below = ZERO if bounds.lower is None else bounds.lower - value
        return max(below, ZERO if bounds.upper is None else value - bounds.upper)

    of_columns = (miss(column.bounds, value) for column, value in zip(program.columns, point, strict=True))
    return max(ZERO, *of_columns, *(miss(row.bounds, activity(row.terms, point)) for row in program.rows))
