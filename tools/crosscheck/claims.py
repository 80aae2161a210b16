"""Turns lpsat's answers into plain satisfiability queries, each with the verdict that must come."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from .scripts import State
from .terms import number

Answer = dict[str, Any]
"""As `--json` prints it."""


class Claim(NamedTuple):
    kind: str
    formulas: list[str]
    verdict: str


class Cost(NamedTuple):
    """A goal as a term to minimise, and its least value, which is `None` if there is no bound."""

    term: str
    least: Fraction | None
    is_attained: bool

    def compared(self, relation: str) -> str:
        assert self.least is not None
        return f"({relation} {self.term} {number(self.least)})"


def costs_of(state: State, answer: Answer) -> list[Cost]:
    costs = []
    for (name, term), best in zip(state.goals.items(), answer["objectives"], strict=True):
        sign = -1 if name.startswith("maximize") else 1
        least = None if best["value"] is None else sign * Fraction(best["value"])
        costs.append(Cost(f"(* {number(sign)} {term})", least, least is not None and best["attained"]))
    return costs


def optimum_claims(cost: Cost, facts: list[str], prefix: str = "") -> Iterator[Claim]:
    if cost.least is None:
        yield Claim(f"{prefix}unbounded", [*facts, f"(< {cost.term} {number(-(10**90))})"], "sat")
    elif cost.is_attained:
        yield Claim(f"{prefix}optimum", [*facts, cost.compared("<")], "unsat")
        yield Claim(f"{prefix}optimum", [*facts, cost.compared("=")], "sat")
    else:
        yield Claim(f"{prefix}infimum", [*facts, cost.compared("<=")], "unsat")
        yield Claim(f"{prefix}infimum", [*facts, f"(< {cost.term} {number(cost.least + Fraction(1, 10**90))})"], "sat")


def ranked_claims(costs: list[Cost], facts: list[str]) -> Iterator[Claim]:
    for cost in costs:
        yield from optimum_claims(cost, facts)
        if not cost.is_attained:
            return
        facts = [*facts, cost.compared("=")]


def unsat_claims(state: State, answer: Answer) -> Iterator[Claim]:
    core = [state.assertions[line] for line in answer["core"]]
    yield Claim("unsat", core + state.assumptions, "unsat")
    # Beside assumptions, a core is minimal only with those that failed.
    if answer["core_is_minimal"] and not state.assumptions:
        for at in range(len(core)):
            yield Claim("minimal core", core[:at] + core[at + 1 :], "sat")


def model_claim(state: State, answer: Answer) -> Claim:
    values = [
        f"(= {name} {str(value).lower() if isinstance(value, bool) else number(Fraction(value))})"
        for name, value in answer["model"].items()
    ]
    return Claim("model", values + state.facts(), "sat")


def pareto_claims(state: State, answers: list[Answer]) -> Iterator[Claim]:
    """Each point is feasible, new and not dominated, and `unsat` comes only once no such point is left."""
    facts = state.facts()
    beats_earlier: list[str] = []
    for answer in answers:
        if answer["status"] == "unsat":
            yield Claim("end of the Pareto front", facts + beats_earlier, "unsat")
            return
        costs = costs_of(state, answer) if answer["status"] == "optimal" else []
        if not costs or not all(cost.is_attained for cost in costs):
            return
        beats = f"(or {' '.join(cost.compared('<') for cost in costs)})"
        yield Claim("Pareto point", [*facts, *beats_earlier, *(cost.compared("=") for cost in costs)], "sat")
        yield Claim("Pareto point", [*facts, beats, *(cost.compared("<=") for cost in costs)], "unsat")
        beats_earlier.append(beats)


def claims_of(state: State, answers: list[Answer]) -> Iterator[Claim]:
    """`answers` has one for each repeat of the check."""
    answer = answers[0]
    if answer["status"] == "unsat":
        yield from unsat_claims(state, answer)
    if answer["status"] in ("unsat", "unknown"):
        return
    yield model_claim(state, answer)
    if not state.goals or answer["status"] == "sat":
        return
    if state.priority == "pareto":
        yield from pareto_claims(state, answers)
        return
    costs = costs_of(state, answer)
    if answer["status"] == "unbounded":
        # Time may have run out after the last goal that has no bound.
        del costs[max(at for at, cost in enumerate(costs) if cost.least is None) + 1 :]
    if state.priority == "box":
        for cost in costs:
            yield from optimum_claims(cost, state.facts(), "box ")
    else:
        yield from ranked_claims(costs, state.facts())


def explanation_claim(state: State, core: str, failed_assumptions: str) -> Claim:
    """The responses to `get-unsat-core` and `get-unsat-assumptions` cannot hold with the unnamed assertions."""
    lines = [int(name.removeprefix("a")) for name in core.strip("()").split()]
    lines += [line for line in state.assertions if line not in state.named]
    formulas = [state.assertions[line] for line in lines]
    return Claim("core with failed assumptions", [*formulas, failed_assumptions[1:-1]], "unsat")
