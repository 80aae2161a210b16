"""Random linear terms and formulas."""

import random
import re
from fractions import Fraction

NAMES: dict[str, list[str]] = {"Bool": ["p", "q", "r"], "Int": ["i", "j", "k", "m"], "Real": ["x", "y", "z"]}
LATE_NAMES: list[str] = ["s", "t", "u"]
"""Booleans that a script with global declarations declares on its way, in whatever scope is open."""

DECLARATIONS: str = "".join(f"(declare-const {name} {sort})" for sort, names in NAMES.items() for name in names) + (
    "(define-fun scaleInt ((a Int) (b Int)) Int (* a b))"
    "(define-fun scaleReal ((a Real) (b Real)) Real (* a b))"
    "(define-fun shareInt ((a Int) (b Int)) Int (ite (= b 0) a (div a b)))"
    "(define-fun shareReal ((a Real) (b Real)) Real (ite (distinct b 0.0) (/ a b) 1.0))"
)


def number(value: Fraction | int) -> str:
    if value < 0:
        return f"(- {number(-value)})"
    return str(value) if value.denominator == 1 else f"(/ {value.numerator}.0 {value.denominator}.0)"


def for_z3(text: str) -> str:
    """Rewrites the two operators that Z3 lacks."""
    return re.sub(r"\(\(_ divisible (\d+)\) ", r"(divides \1 ", text).replace("(pow ", "(^ ")


Z3_DECLARATIONS: str = (
    DECLARATIONS
    + "".join(f"(declare-const {name} Bool)" for name in LATE_NAMES)
    + "(define-fun divides ((a Int) (b Int)) Bool (= (mod b a) 0))"
)


class Generator:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.sorts = self.random.choice([["Real"], ["Int"], ["Int", "Real"]])
        self.scale = self.random.choice([3, 3, 3, 12, 10**20 if self.sorts == ["Real"] else 40])
        self.booleans = list(NAMES["Bool"])
        # How often a term goes beyond the standard's linear core.
        self.extension_rate = self.random.choice([0, 0.1, 0.25])

    def constant(self, sort: str) -> str:
        whole = number(self.random.randint(-self.scale, self.scale))
        return whole if sort == "Int" else f"(/ (to_real {whole}) {self.random.randint(1, 3)}.0)"

    def variable(self, sort: str) -> str:
        name = self.random.choice(self.booleans if sort == "Bool" else NAMES[sort])
        is_plain = self.random.random() >= self.extension_rate
        return name if is_plain else self.random.choice([f"|{name}|", f"(as {name} {sort})"])

    def condition(self) -> str:
        if self.random.random() < 0.7:
            return self.variable("Bool")
        return f"(< {self.variable(self.random.choice(self.sorts))} {self.random.randint(-2, 2)})"

    def choice(self, depth: int, leaves: list[int]) -> str:
        """An integer that hangs on formulas alone."""
        if depth == 0 or self.random.random() < 0.15:
            return str(self.random.choice(leaves))
        left, right = self.choice(depth - 1, leaves), self.choice(depth - 1, leaves)
        kind = self.random.randrange(8)
        if kind < 2:
            return f"({'+*'[kind]} {left} {right})"
        if kind == 2 and 0 in leaves:
            return f"({self.random.choice(['div', 'mod'])} {left} {self.divisor('Int')})"
        return f"(ite {self.condition()} {left} {right})"

    def factor(self, sort: str) -> str:
        """A choice that may be zero."""
        whole = self.choice(2, [-2, -1, 0, 0, 1, 2, 3])
        return whole if sort == "Int" else f"(to_real {whole})"

    def divisor(self, sort: str) -> str:
        """A choice that is never zero. Some have too many values for a case each."""
        if self.random.random() < 0.1:
            whole = f"(+ (- 63) {' '.join(f'(ite {self.condition()} {2 << bit} 0)' for bit in range(7))})"
        else:
            size = self.choice(self.random.randrange(3), [1, 2, 3])
            whole = self.random.choice([size, f"(- {size})", f"(ite {self.condition()} {size} (- 2))"])
        return whole if sort == "Int" else f"(to_real {whole})"

    def division(self, sort: str) -> str:
        return "/" if sort == "Real" else self.random.choice(["div", "mod", "rem"])

    def extended_term(self, sort: str, depth: int) -> str:
        inner = self.term(sort, depth - 1)
        match self.random.randrange(9):
            case 0:
                return f"(* {self.factor(sort)} {inner})"
            case 1:
                return f"(scale{sort} {inner} {self.factor(sort)})"
            case 2 | 3:
                return f"({self.division(sort)} {inner} {self.divisor(sort)})"
            case 4:
                return f"(share{sort} {inner} {self.factor(sort)})"
            case 5:
                return f"(let ((d {self.factor(sort)})) (if (= d 0) d ({self.division(sort)} {inner} d)))"
            case 6:
                power = self.random.choice(["^", "pow"])
                return f"(* ({power} {self.random.randint(-2, 3)} {self.random.randint(1, 3)}) ({power} {inner} 1))"
            case 7:
                return f"(+ {inner} {self.formula(0)} (* 2 {self.variable('Bool')}))"
            case _:
                return f"(- {inner} {self.variable('Int' if 'Int' in self.sorts else sort)} -1)"

    def term(self, sort: str, depth: int) -> str:
        if depth and self.random.random() < self.extension_rate:
            return self.extended_term(sort, depth)
        kind = self.random.randrange(14) if depth else self.random.randrange(3)
        if kind < 2:
            return self.variable(sort)
        if kind == 2:
            return self.constant(sort)
        inner = self.term(sort, depth - 1)
        if kind < 6:
            return f"(* {self.constant(sort)} {inner})"
        if kind == 6:
            return f"(ite {self.formula(depth - 1)} {inner} {self.term(sort, depth - 1)})"
        if kind == 7 and sort == "Int":
            divisor = number(self.random.choice([-3, -2, 1, 2, 3, 7]))
            return self.random.choice([f"(div {inner} {divisor})", f"(mod {inner} {divisor})", f"(abs {inner})"])
        if kind in (8, 9) and len(self.sorts) == 2:
            convert, other = ("to_int", "Real") if sort == "Int" else ("to_real", "Int")
            return f"({convert} {self.term(other, depth - 1)})"
        return f"({self.random.choice('+-')} {inner} {self.term(sort, depth - 1)})"

    def counting(self) -> str:
        parts = [self.condition() for _ in range(self.random.randint(1, 5))]
        name = self.random.choice(["at-most", "at-least", "pble", "pbge", "pbeq"])
        if name.startswith("at"):
            indices = [self.random.randint(0, len(parts))]
        else:
            indices = [self.random.randint(-2, 5) for _ in range(len(parts) + 1)]
        return f"((_ {name} {' '.join(map(str, indices))}) {' '.join(parts)})"

    def extended_formula(self, depth: int) -> str:
        sort = self.random.choice(self.sorts)
        kind = self.random.randrange(5)
        if kind == 0 and sort == "Int":
            return f"((_ divisible {self.random.randint(1, 5)}) {self.term(sort, depth)})"
        if kind == 1:
            atom = f"(<= ({self.division(sort)} {self.term(sort, depth)} d) {self.term(sort, 0)})"
            guarded = [f"(or {atom} (= d 0))", f"(and (> d 0) {atom})", f"(=> (distinct d 0) {atom})"]
            return f"(let ((d {self.factor(sort)})) {self.random.choice(guarded)})"
        if kind == 2 and depth:
            return f"({self.random.choice(['implies', 'iff'])} {self.formula(depth - 1)} {self.formula(depth - 1)})"
        return self.counting()

    def formula(self, depth: int) -> str:
        if self.random.random() < self.extension_rate:
            return self.extended_formula(depth)
        kind = self.random.randrange(10) if depth else self.random.randrange(5)
        if kind == 0:
            return self.variable("Bool")
        if kind < 5:
            sort = self.random.choice(self.sorts)
            relation = self.random.choice(["<", "<=", "<=", "=", "=", ">=", ">=", ">", "distinct"])
            return f"({relation} {self.term(sort, depth + 1)} {self.term(sort, depth)})"
        if kind == 5:
            return f"(not {self.formula(depth - 1)})"
        connective = self.random.choice(["and", "or", "or", "=>", "xor", "="])
        return f"({connective} {self.formula(depth - 1)} {self.formula(depth - 1)})"
