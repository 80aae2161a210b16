"""Writes a program as an MPS or LP file, with every number exact."""

from collections.abc import Callable, Iterator
from fractions import Fraction

from crosscheck.programs import Program, Terms


def decimal(number: Fraction) -> str:
    places = number.denominator.bit_length()
    assert 10**places % number.denominator == 0, f"{number} is no decimal"
    places = next(fewer for fewer in range(places + 1) if 10**fewer % number.denominator == 0)
    digits = str(abs(number) * 10**places).zfill(places + 1)
    sign = "-" if number < 0 else ""
    return f"{sign}{digits[:-places]}.{digits[-places:]}" if places else sign + digits


def mps_lines(program: Program) -> Iterator[str]:
    yield from ["NAME generated", "OBJSENSE", " MAX" if program.maximise else " MIN", "ROWS", " N cost"]
    sides = [f" rhs cost {decimal(-program.constant)}"]
    ranges = []
    for index, row in enumerate(program.rows):
        lower, upper = row.bounds.lower, row.bounds.upper
        kind, side = ("L", upper) if lower is None else ("E" if lower == upper else "G", lower)
        assert side is not None, "a row has a bound"
        yield f" {kind} r{index}"
        sides.append(f" rhs r{index} {decimal(side)}")
        if kind == "G" and upper is not None:
            ranges.append(f" range r{index} {decimal(upper - side)}")
    yield "COLUMNS"
    for index, column in enumerate(program.columns):
        if column.is_integer:
            yield " marker 'MARKER' 'INTORG'"
        yield f" x{index} cost {decimal(column.cost)}"
        for row_index, row in enumerate(program.rows):
            if index in row.terms:
                yield f" x{index} r{row_index} {decimal(row.terms[index])}"
        if column.is_integer:
            yield " marker 'MARKER' 'INTEND'"
    yield from ["RHS", *sides, "RANGES", *ranges, "BOUNDS"]
    for index, column in enumerate(program.columns):
        lower, upper = column.bounds.lower, column.bounds.upper
        yield f" MI bound x{index}" if lower is None else f" LO bound x{index} {decimal(lower)}"
        yield f" PL bound x{index}" if upper is None else f" UP bound x{index} {decimal(upper)}"
    yield "ENDATA"


def signed(number: Fraction) -> str:
    return f"{'-' if number < 0 else '+'} {decimal(abs(number))}"


def lp_sum(terms: Terms) -> str:
    return " ".join(f"{signed(coefficient)} x{index}" for index, coefficient in terms.items())


def lp_lines(program: Program) -> Iterator[str]:
    yield "Maximize" if program.maximise else "Minimize"
    yield f" cost: {lp_sum(program.costs())} {signed(program.constant)}"
    yield "Subject To"
    for index, row in enumerate(program.rows):
        lower, upper = row.bounds.lower, row.bounds.upper
        if upper is None:
            assert lower is not None, "a row has a bound"
            yield f" r{index}: {lp_sum(row.terms)} >= {decimal(lower)}"
        elif lower == upper:
            yield f" r{index}: {lp_sum(row.terms)} = {decimal(upper)}"
        else:
            start = "" if lower is None else f"{decimal(lower)} <= "
            yield f" r{index}: {start}{lp_sum(row.terms)} <= {decimal(upper)}"
    yield "Bounds"
    for index, column in enumerate(program.columns):
        lower, upper = column.bounds.lower, column.bounds.upper
        start = "-inf" if lower is None else decimal(lower)
        end = "inf" if upper is None else decimal(upper)
        yield f" {start} <= x{index} <= {end}"
    yield "Generals"
    yield from (f" x{index}" for index, column in enumerate(program.columns) if column.is_integer)
    yield "End"


WRITERS: dict[str, Callable[[Program], Iterator[str]]] = {"mps": mps_lines, "lp": lp_lines}
"""By the extension of the file."""
