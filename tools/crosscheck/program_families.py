"""Generates linear and mixed-integer programs.

The sizes are those at which lpsat's large-scale methods start: ten integers for the floating-point relaxation, and some
dozens of dense rows for the exact solver of linear programs.
"""

from collections.abc import Callable
from fractions import Fraction
from random import Random

from crosscheck.programs import Column, Interval, Program, Row, Terms, activity

ZERO: Fraction = Fraction(0)
ONE: Fraction = Fraction(1)
BINARY: Interval = Interval(ZERO, ONE)


class Builder:
    """A program in the making, with the choices that all families share."""

    def __init__(self, random: Random) -> None:
        self.random = random
        self.program = Program(maximise=random.random() < 0.5)
        self.denominator = random.choice([1, 1, 10, 100])
        # Few distinct numbers make for ties and degenerate vertices.
        self.largest = random.choice([1, 3, 9, 40])
        self.program.constant = random.choice([ZERO, Fraction(random.randint(-9999, 9999), 100)])

    def positive(self) -> Fraction:
        return Fraction(self.random.randint(1, self.largest * self.denominator), self.denominator)

    def nonzero(self) -> Fraction:
        return self.random.choice([-1, 1]) * self.positive()

    def column(self, bounds: Interval, loss: Fraction, is_integer: bool) -> int:
        """A positive `loss` makes the objective worse, whatever its sense."""
        self.program.columns.append(Column(bounds, -loss if self.program.maximise else loss, is_integer))
        return len(self.program.columns) - 1

    def row(self, terms: Terms, lower: Fraction | None, upper: Fraction | None) -> None:
        self.program.rows.append(Row(terms, Interval(lower, upper)))

    def some_columns(self, density: float) -> list[int]:
        count = len(self.program.columns)
        return sorted(self.random.sample(range(count), max(2, round(density * count))))


def add_column_around(builder: Builder, is_integer: bool, open_share: float) -> Fraction:
    """Adds a column of any kind of bounds, and gives a value within them."""
    random = builder.random
    loss = ZERO if random.random() < 0.15 else builder.nonzero()
    if is_integer and random.random() < 0.4:
        builder.column(BINARY, loss, is_integer)
        return Fraction(random.randint(0, 1))
    value = Fraction(random.randint(-5, 9)) if is_integer else Fraction(random.randint(-50, 90), 10)
    lower = None if random.random() < open_share else value - random.randint(0, 6)
    upper = None if random.random() < open_share else value + random.randint(0, 6)
    builder.column(Interval(lower, upper), loss, is_integer)
    return value


def add_rows_around(builder: Builder, point: list[Fraction], count: int, equality_share: float) -> None:
    """Adds inequalities, ranges and equalities that `point` meets, many of them without slack."""
    random = builder.random
    density = random.choice([0.15, 0.3, 0.6])
    tight_share = random.choice([0, 0.3, 0.8])
    for _ in range(count):
        terms = {index: builder.nonzero() for index in builder.some_columns(density)}
        value = activity(terms, point)
        lower, upper = (
            value + sign * (ZERO if random.random() < tight_share else 3 * builder.positive()) for sign in (-1, 1)
        )
        if random.random() < equality_share:
            builder.row(terms, value, value)
        else:
            builder.row(terms, *random.choice([(lower, None), (None, upper), (lower, None), (lower, upper)]))


def add_combined_row(builder: Builder) -> None:
    """Adds the reverse of a sum of rows, which leaves a thin slice, a face or nothing."""
    random = builder.random
    rows = [(row.terms, row.bounds.lower) for row in builder.program.rows if row.bounds.lower is not None]
    total: Terms = {}
    least = ZERO
    for terms, lower in random.sample(rows, min(len(rows), 4)):
        weight = random.randint(1, 3)
        least += weight * lower
        for index, coefficient in terms.items():
            total[index] = total.get(index, ZERO) + weight * coefficient
    if total:
        builder.row(total, None, least + Fraction(random.choice([-10, -1, 0, 1, 10]), 10))


def add_general(builder: Builder, integers: int, reals: int, rows: int, equality_share: float) -> None:
    open_share = builder.random.choice([0, 0, 0.1, 0.3, 0.6])
    point = [add_column_around(builder, index < integers, open_share) for index in range(integers + reals)]
    add_rows_around(builder, point, rows, equality_share)
    if builder.random.random() < 0.25:
        add_combined_row(builder)


def add_linear(builder: Builder) -> None:
    random = builder.random
    columns = random.randint(10, 60)
    add_general(builder, 0, columns, random.randint(columns // 3, 3 * columns // 2), random.choice([0, 0.2, 0.5]))


def add_mixed(builder: Builder) -> None:
    random = builder.random
    reals = random.choice([0, random.randint(1, 15)])
    add_general(builder, random.randint(10, 30), reals, random.randint(4, 16), random.choice([0, 0.1, 0.2]))


def add_knapsacks(builder: Builder) -> None:
    random = builder.random
    weights = [builder.positive() for _ in range(random.randint(10, 30))]
    bounds = random.choice([BINARY, BINARY, Interval(ZERO, Fraction(4)), Interval(ZERO, None)])
    # Profits that follow the weights leave the relaxation little to tell the items apart by.
    is_correlated = random.random() < 0.4
    for weight in weights:
        builder.column(bounds, -builder.positive() / 10 - (weight if is_correlated else 0), is_integer=True)
    for _ in range(random.randint(1, 4)):
        builder.row(dict(enumerate(weights)), None, sum(weights) * Fraction(random.randint(2, 7), 10))
        weights = [builder.positive() for _ in weights]


def add_fixed_charges(builder: Builder) -> None:
    """Sites serve customers, and cost a fixed charge if they are open."""
    random = builder.random
    demands = [builder.positive() for _ in range(random.randint(3, 8))]
    supplies: list[Terms] = [{} for _ in demands]
    sites = random.randint(10, 18)
    for site in range(sites):
        is_open = builder.column(BINARY, 5 * builder.positive(), is_integer=True)
        outflow = {is_open: -random.choice([1, 1, 2, 100]) * builder.positive()}
        for customer in sorted({site % len(demands), *random.sample(range(len(demands)), 2)}):
            flow = builder.column(Interval(ZERO, None), builder.positive(), is_integer=False)
            outflow[flow] = supplies[customer][flow] = ONE
        builder.row(outflow, None, ZERO)
    for supply, demand in zip(supplies, demands, strict=True):
        builder.row(supply, demand, random.choice([demand, None]))


def add_covering(builder: Builder) -> None:
    """Rows that cover, pack or partition, with unit or general weights."""
    random = builder.random
    bounds = random.choice([BINARY, BINARY, Interval(ZERO, None)])
    for _ in range(random.randint(10, 30)):
        builder.column(bounds, builder.positive(), is_integer=True)
    density = random.choice([0.1, 0.2, 0.3])
    weighted_share = random.choice([0, 0.3, 1])
    for _ in range(random.randint(10, 40)):
        members = builder.some_columns(density)
        if random.random() < weighted_share:
            weights = {index: builder.positive() for index in members}
            builder.row(weights, sum(weights.values()) * Fraction(random.randint(1, 5), 10), None)
        else:
            sides = random.choices([(ONE, None), (ONE, ONE), (None, ONE)], weights=[8, 1, 1])[0]
            builder.row(dict.fromkeys(members, ONE), *sides)


FAMILIES: dict[str, Callable[[Builder], None]] = {
    "linear": add_linear,
    "mixed": add_mixed,
    "knapsacks": add_knapsacks,
    "fixed-charges": add_fixed_charges,
    "covering": add_covering,
}


def generate(family: str, seed: int) -> Program:
    builder = Builder(Random(f"{family} {seed}"))
    FAMILIES[family](builder)
    return builder.program
