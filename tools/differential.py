#!/usr/bin/env python3
"""Runs generated SMT-LIB scripts through lpsat, and has Z3 confirm each verdict, optimum and core.

Z3 gets plain satisfiability queries only, so its own optimiser is not relied on.
The exit code is 1 if the two disagree.
"""

import argparse
import json
import random
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

BATCH: int = 100
TIMEOUT: str = "(set-option :timeout 1000)"
NAMES: dict[str, list[str]] = {"Bool": ["p", "q", "r"], "Int": ["i", "j", "k", "m"], "Real": ["x", "y", "z"]}
DECLARATIONS: str = "".join(f"(declare-const {name} {sort})" for sort, names in NAMES.items() for name in names)


def number(value: Fraction | int) -> str:
    if value < 0:
        return f"(- {number(-value)})"
    return str(value) if value.denominator == 1 else f"(/ {value.numerator}.0 {value.denominator}.0)"


class Generator:
    def __init__(self, seed: int) -> None:
        self.random: random.Random = random.Random(seed)
        self.sorts: list[str] = self.random.choice([["Real"], ["Int"], ["Int", "Real"]])
        self.scale: int = self.random.choice([3, 3, 3, 12, 10**20 if self.sorts == ["Real"] else 40])

    def constant(self, sort: str) -> str:
        whole: str = number(self.random.randint(-self.scale, self.scale))
        return whole if sort == "Int" else f"(/ (to_real {whole}) {self.random.randint(1, 3)}.0)"

    def term(self, sort: str, depth: int) -> str:
        kind: int = self.random.randrange(14) if depth else self.random.randrange(3)
        if kind < 2:
            return self.random.choice(NAMES[sort])
        if kind == 2:
            return self.constant(sort)
        inner: str = self.term(sort, depth - 1)
        if kind < 6:
            return f"(* {self.constant(sort)} {inner})"
        if kind == 6:
            return f"(ite {self.formula(depth - 1)} {inner} {self.term(sort, depth - 1)})"
        if kind == 7 and sort == "Int":
            divisor: str = number(self.random.choice([-3, -2, 1, 2, 3, 7]))
            return self.random.choice([f"(div {inner} {divisor})", f"(mod {inner} {divisor})", f"(abs {inner})"])
        if kind in (8, 9) and len(self.sorts) == 2:
            convert, other = ("to_int", "Real") if sort == "Int" else ("to_real", "Int")
            return f"({convert} {self.term(other, depth - 1)})"
        return f"({self.random.choice('+-')} {inner} {self.term(sort, depth - 1)})"

    def formula(self, depth: int) -> str:
        kind: int = self.random.randrange(10) if depth else self.random.randrange(5)
        if kind == 0:
            return self.random.choice(NAMES["Bool"])
        if kind < 5:
            sort: str = self.random.choice(self.sorts)
            relation: str = self.random.choice(["<", "<=", "<=", "=", "=", ">=", ">=", ">", "distinct"])
            return f"({relation} {self.term(sort, depth + 1)} {self.term(sort, depth)})"
        if kind == 5:
            return f"(not {self.formula(depth - 1)})"
        connective: str = self.random.choice(["and", "or", "or", "=>", "xor", "="])
        return f"({connective} {self.formula(depth - 1)} {self.formula(depth - 1)})"


@dataclass
class State:
    """What is in force at a check: the assertions by line, and the parts of each goal by its name."""

    assertions: dict[int, str] = field(default_factory=dict)
    goals: dict[str, str] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)

    def copy(self) -> "State":
        return State(dict(self.assertions), dict(self.goals))


def add_wish(generator: Generator, state: State, lines: list[str]) -> None:
    if generator.random.random() < 0.5:
        formula: str = generator.formula(1)
        weight: int = generator.random.randint(1, 9)
        group: str = generator.random.choice("aab")
        lines.append(f"(assert-soft {formula} :weight {weight} :id {group})")
        state.goals[group] = f"(+ {state.goals.get(group, '0')} (ite {formula} 0 {weight}))"
    else:
        term: str = generator.term(generator.random.choice(generator.sorts), 2)
        sense: str = generator.random.choice(["minimize", "maximize"])
        lines.append(f"({sense} {term})")
        state.goals[f"{sense} {len(lines)}"] = term


def add_script(seed: int, lines: list[str]) -> list[State]:
    """Appends a script, and gives the state at each of its checks."""
    generator: Generator = Generator(seed)
    lines.append(f"(reset){TIMEOUT}{DECLARATIONS} ; seed {seed}")
    stack: list[State] = [State()]
    checks: list[State] = []
    is_bounded: bool = generator.random.random() < 0.5
    formulas: list[str] = [f"(<= (- 20) {name} 20)" for sort in generator.sorts for name in NAMES[sort] if is_bounded]
    for step in range(len(formulas) + generator.random.randint(3, 14), -1, -1):
        kind: int = 19 if formulas else generator.random.randrange(20) if step else 0
        if kind < 2:
            checks.append(stack[-1].copy())
            checks[-1].assumptions = [generator.formula(0) for _ in range(generator.random.choice([0, 0, 2]))]
            lines.append(f"(check-sat-assuming ({' '.join(checks[-1].assumptions)}))")
        elif kind < 4:
            stack.append(stack[-1].copy())
            lines.append("(push 1)")
        elif kind < 6 and len(stack) > 1:
            count: int = generator.random.randint(1, len(stack) - 1)
            del stack[-count:]
            lines.append(f"(pop {count})")
        elif kind < 12 and seed % 3 == 0:
            add_wish(generator, stack[-1], lines)
        else:
            formula: str = formulas.pop() if formulas else generator.formula(generator.random.randrange(3))
            lines.append(f"(assert {formula})")
            stack[-1].assertions[len(lines)] = formula
    return checks


Claim = tuple[str, list[str], str]
"""What is claimed, the formulas to ask about, and the verdict that must come."""


def optimum_claims(state: State, answer: dict[str, Any], facts: list[str]) -> list[Claim]:
    claims: list[Claim] = []
    for (name, term), best in zip(state.goals.items(), answer["objectives"], strict=True):
        sign: int = -1 if name.startswith("maximize") else 1
        cost: str = f"(* {number(sign)} {term})"
        if best["value"] is None:
            return [*claims, ("unbounded", [*facts, f"(< {cost} {number(-(10**90))})"], "sat")]
        least: Fraction = sign * Fraction(best["value"])
        if not best["attained"]:
            claims.append(("infimum", [*facts, f"(<= {cost} {number(least)})"], "unsat"))
            return [*claims, ("infimum", [*facts, f"(< {cost} {number(least + Fraction(1, 10**90))})"], "sat")]
        claims.append(("optimum", [*facts, f"(< {cost} {number(least)})"], "unsat"))
        facts = [*facts, f"(= {cost} {number(least)})"]
        claims.append(("optimum", facts, "sat"))
    return claims


def claims_of(state: State, answer: dict[str, Any]) -> list[Claim]:
    facts: list[str] = [*state.assertions.values(), *state.assumptions]
    if answer["status"] == "unsat":
        core: list[str] = [state.assertions[line] for line in answer["core"]]
        fewer: list[list[str]] = [core[:at] + core[at + 1 :] for at in range(len(core)) if answer["core_is_minimal"]]
        minimal: list[Claim] = [("minimal core", rest + state.assumptions, "sat") for rest in fewer]
        return [("unsat", core + state.assumptions, "unsat"), *minimal]
    if answer["status"] == "optimal":
        return optimum_claims(state, answer, facts)
    if answer["status"] == "unbounded":
        # Only the first objective is sure to have been proved.
        first: State = State(goals=dict(list(state.goals.items())[:1]))
        is_first: bool = answer["objectives"][0]["value"] is None
        return optimum_claims(first, {"objectives": answer["objectives"][:1]}, facts) if is_first else []
    return [("sat", facts, "sat")] if answer["status"] == "sat" else []


def run(command: list[str], lines: list[str], count: int) -> list[str]:
    result: subprocess.CompletedProcess[str] = subprocess.run(
        command, input="\n".join(lines), capture_output=True, text=True, timeout=60 + 10 * count, check=False
    )
    answers: list[str] = result.stdout.splitlines()
    if len(answers) != count or result.returncode not in (0, 3):
        errors: list[str] = [answer for answer in answers if "error" in answer]
        sys.exit(f"{command[0]} gave {len(answers)} of {count} answers\n{errors[:3]}\n{result.stderr[-2000:]}")
    return answers


def run_batch(seeds: range, lpsat: list[str], z3: str, tally: Counter[str]) -> None:
    lines: list[str] = []
    checks: list[tuple[int, State]] = [(seed, state) for seed in seeds for state in add_script(seed, lines)]
    answers: list[str] = run([*lpsat, "-", "--json", "--core"], lines, len(checks))
    claims: list[tuple[int, Claim]] = []
    for (seed, state), line in zip(checks, answers, strict=True):
        answer: dict[str, Any] = json.loads(line)
        if answer["status"] == "unknown" or (answer["status"] == "sat" and state.goals):
            tally["lpsat ran out of time"] += 1
            print(f"seed {seed}: lpsat ran out of time", file=sys.stderr)
        claims += [(seed, claim) for claim in claims_of(state, answer)]
    queries: list[str] = [f"(push)(assert (and true {' '.join(claim[1])}))(check-sat)(pop)" for _, claim in claims]
    verdicts: list[str] = run([z3, "-in"], [TIMEOUT, DECLARATIONS, *queries], len(queries))
    for (seed, (kind, _, expected)), verdict in zip(claims, verdicts, strict=True):
        if verdict not in (expected, "unknown"):
            print(f"seed {seed}: Z3 disputes the claim `{kind}`", file=sys.stderr)
        tally[{expected: f"confirmed: {kind}", "unknown": "Z3 ran out of time"}.get(verdict, "DISAGREEMENTS")] += 1


def main() -> int:
    parser: argparse.ArgumentParser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scripts", type=int, default=20_000, help="how many to generate")
    parser.add_argument("--first", type=int, default=0, help="the seed of the first")
    parser.add_argument("--lpsat", default="target/release/lpsat")
    parser.add_argument("--z3", default="z3")
    parser.add_argument("--show", action="store_true", help="print the first script, and run nothing")
    parser.add_argument("options", nargs="*", help="for `lpsat solve`, after --")
    args: argparse.Namespace = parser.parse_args()
    if args.show:
        lines: list[str] = []
        add_script(args.first, lines)
        print("\n".join(lines))
        return 0
    tally: Counter[str] = Counter()
    end: int = args.first + args.scripts
    for start in range(args.first, end, BATCH):
        run_batch(range(start, min(start + BATCH, end)), [args.lpsat, "solve", *args.options], args.z3, tally)
    print(f"{args.scripts} scripts", *(f"{count:8} {what}" for what, count in sorted(tally.items())), sep="\n")
    return 1 if tally["DISAGREEMENTS"] else 0


if __name__ == "__main__":
    sys.exit(main())
