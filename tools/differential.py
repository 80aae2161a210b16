#!/usr/bin/env python3
"""Runs generated SMT-LIB scripts through lpsat, and has Z3 confirm each verdict, model, optimum and core.

Z3 gets plain satisfiability queries only, so its own optimiser is not relied on.
The exit code is 1 if the two disagree.
"""

import argparse
import json
import subprocess
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from crosscheck.claims import Claim, claims_of, explanation_claim
from crosscheck.counting import COUNTING_DECLARATIONS, add_counting
from crosscheck.scheduling import SCHEDULING_DECLARATIONS, add_job_shop
from crosscheck.scripts import TIMEOUT, State, add_script, has_goals
from crosscheck.terms import Z3_DECLARATIONS, for_z3
from crosscheck.thin import THIN_DECLARATIONS, add_thin_system

BATCH: int = 100

Family = Callable[[int, list[str]], list[State]]
"""Appends the script of a seed to some lines, and gives the state at each of its checks."""

FAMILIES: dict[str, Family] = {
    "dialogues": add_script,
    "thin-integer-systems": add_thin_system,
    "counts": add_counting,
    "job-shops": add_job_shop,
}
ALL_DECLARATIONS: list[str] = [Z3_DECLARATIONS, THIN_DECLARATIONS, COUNTING_DECLARATIONS, SCHEDULING_DECLARATIONS]


def run(command: list[str], lines: list[str], count: int) -> list[str]:
    result = subprocess.run(
        command, input="\n".join(lines), capture_output=True, text=True, timeout=60 + 10 * count, check=False
    )
    answers = result.stdout.splitlines()
    if len(answers) != count or result.returncode not in (0, 3):
        errors = [answer for answer in answers if "error" in answer]
        sys.exit(f"{command[0]} gave {len(answers)} of {count} answers\n{errors[:3]}\n{result.stderr[-2000:]}")
    return answers


def generate(family: Family, seeds: Iterable[int]) -> tuple[list[str], list[tuple[int, State]]]:
    """The lines of the scripts, and each check with the seed of its script."""
    lines: list[str] = []
    return lines, [(seed, state) for seed in seeds for state in family(seed, lines)]


def json_claims(family: Family, seeds: range, lpsat: list[str], tally: Counter[str]) -> Iterator[tuple[int, Claim]]:
    lines, checks = generate(family, seeds)
    output = iter(run([*lpsat, "-", "--json", "--core"], lines, sum(state.repeats for _, state in checks)))
    for seed, state in checks:
        answers = [json.loads(next(output)) for _ in range(state.repeats)]
        if any(answer["status"] == "unknown" or (answer["status"] == "sat" and state.goals) for answer in answers):
            tally["lpsat ran out of time"] += 1
            print(f"seed {seed}: lpsat ran out of time", file=sys.stderr)
        yield from ((seed, claim) for claim in claims_of(state, answers))


def dialogue_claims(seeds: range, lpsat: list[str]) -> Iterator[tuple[int, Claim]]:
    """Without goals, each check is followed by a request for its core and one for its failed assumptions."""
    lines, checks = generate(add_script, (seed for seed in seeds if not has_goals(seed)))
    output = iter(run([*lpsat, "-", "--format", "smt2"], lines, 3 * len(checks)))
    for seed, state in checks:
        verdict, core, failed_assumptions = next(output), next(output), next(output)
        if verdict == "unsat":
            yield seed, explanation_claim(state, core, failed_assumptions)


def run_batch(family: Family, seeds: range, lpsat: list[str], z3: str, tally: Counter[str]) -> None:
    claims = list(json_claims(family, seeds, lpsat, tally))
    if family is add_script:
        claims += dialogue_claims(seeds, lpsat)
    queries = [for_z3(f"(push)(assert (and true {' '.join(claim.formulas)}))(check-sat)(pop)") for _, claim in claims]
    verdicts = run([z3, "-in"], [TIMEOUT, *ALL_DECLARATIONS, *queries], len(queries))
    for (seed, claim), verdict in zip(claims, verdicts, strict=True):
        if verdict == claim.verdict:
            tally[f"confirmed: {claim.kind}"] += 1
        elif verdict == "unknown":
            tally["Z3 ran out of time"] += 1
        else:
            tally["DISAGREEMENTS"] += 1
            print(f"seed {seed}: Z3 disputes the claim `{claim.kind}`", file=sys.stderr)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--family", choices=FAMILIES, help="run only this kind of script")
    parser.add_argument("--scripts", type=int, default=20_000, help="how many to generate of each family")
    parser.add_argument("--first", type=int, default=0, help="the seed of the first")
    parser.add_argument("--lpsat", default="target/release/lpsat")
    parser.add_argument("--z3", default="z3")
    parser.add_argument("--show", action="store_true", help="print the first script, and run nothing")
    parser.add_argument("options", nargs="*", help="for `lpsat solve`, after --")
    args = parser.parse_args()
    names = [args.family] if args.family else list(FAMILIES)
    if args.show:
        print("\n".join(generate(FAMILIES[names[0]], [args.first])[0]))
        return 0
    lpsat = [args.lpsat, "solve", *args.options]
    end = args.first + args.scripts
    disagreements = 0
    for name in names:
        tally: Counter[str] = Counter()
        for start in range(args.first, end, BATCH):
            run_batch(FAMILIES[name], range(start, min(start + BATCH, end)), lpsat, args.z3, tally)
        print(f"{args.scripts} {name}", *(f"{count:8} {what}" for what, count in sorted(tally.items())), sep="\n")
        disagreements += tally["DISAGREEMENTS"]
    return 1 if disagreements else 0


if __name__ == "__main__":
    sys.exit(main())
