"""Linear and mixed-integer programs in exact numbers, and what can be said of them without a solver."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from random import Random

Terms = dict[int, Fraction]
"""Coefficients by the index of their column."""

MAX_SCALE_EXPONENT: int = 10
"""A scaled bound must stay below 1e20, which both file formats read as infinity."""


@dataclass(frozen=True)
class Interval:
    """`None` is no bound."""

    lower: Fraction | None
    upper: Fraction | None

    def contains(self, value: Fraction) -> bool:
        return (self.lower is None or self.lower <= value) and (self.upper is None or value <= self.upper)

    def times(self, factor: Fraction) -> "Interval":
        """The factor must not be negative."""
        return Interval(*(None if bound is None else bound * factor for bound in (self.lower, self.upper)))


@dataclass(frozen=True)
class Column:
    bounds: Interval
    cost: Fraction
    is_integer: bool


@dataclass(frozen=True)
class Row:
    terms: Terms
    bounds: Interval


def activity(terms: Terms, point: list[Fraction]) -> Fraction:
    return sum((coefficient * point[index] for index, coefficient in terms.items()), Fraction(0))


@dataclass
class Program:
    maximise: bool
    constant: Fraction = Fraction(0)
    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)

    def costs(self) -> Terms:
        return {index: column.cost for index, column in enumerate(self.columns)}

    def objective(self, point: list[Fraction]) -> Fraction:
        return self.constant + activity(self.costs(), point)

    def violation(self, point: list[Fraction]) -> str | None:
        """Names the first column or row that the point misses."""
        for index, (column, value) in enumerate(zip(self.columns, point, strict=True)):
            if not column.bounds.contains(value) or (column.is_integer and value.denominator != 1):
                return f"column x{index}"
        for index, row in enumerate(self.rows):
            if not row.bounds.contains(activity(row.terms, point)):
                return f"row r{index}"
        return None

    def scaled(self, random: Random) -> "Program":
        """The same program, with its rows and continuous columns in other units."""

        def power_of_ten() -> Fraction:
            return Fraction(10) ** random.randint(-MAX_SCALE_EXPONENT, MAX_SCALE_EXPONENT)

        units = [Fraction(1) if column.is_integer else power_of_ten() for column in self.columns]
        columns = [
            replace(column, bounds=column.bounds.times(1 / unit), cost=column.cost * unit)
            for column, unit in zip(self.columns, units, strict=True)
        ]
        rows = []
        for row in self.rows:
            factor = power_of_ten()
            terms = {index: coefficient * units[index] * factor for index, coefficient in row.terms.items()}
            rows.append(Row(terms, row.bounds.times(factor)))
        return replace(self, columns=columns, rows=rows)

    def rays(self) -> "Program":
        """Its solutions are the directions in which this program's objective improves without end."""
        zero = Fraction(0)
        gain = Interval(Fraction(1), None) if self.maximise else Interval(None, Fraction(-1))
        # A rational ray has a whole multiple, so no column needs to be an integer.
        columns = [Column(column.bounds.times(zero), zero, is_integer=False) for column in self.columns]
        rows = [Row(row.terms, row.bounds.times(zero)) for row in self.rows]
        return Program(self.maximise, zero, columns, [*rows, Row(self.costs(), gain)])
