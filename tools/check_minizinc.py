#!/usr/bin/env python3
"""Solves a MiniZinc model with lpsat, and gives the solution back to MiniZinc as data for Gecode to confirm.

Gecode gets the standard decompositions, so nothing of lpsat's library is relied on. `lpsat minizinc install` must have
been run. The exit code is 1 if the solution is wrong or a solver fails.
"""

import argparse
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

LPSAT = ["--solver", "lpsat"]
GECODE = ["--solver", "gecode", "-G", "std"]
OBJECTIVE = re.compile(r"^_objective = (\S+);\n", re.MULTILINE)


@dataclass
class Answer:
    solutions: list[str]
    """Each as assignments."""
    is_complete: bool
    """Whether there is no other solution, or no better one."""

    def objective(self) -> Fraction | None:
        found = OBJECTIVE.search(self.solutions[-1])
        return Fraction(found[1]) if found else None


def minizinc(*arguments: str, seconds: float = 60) -> Answer:
    limit = ["--solver-time-limit", str(round(1000 * seconds))]
    command = ["minizinc", "--output-mode", "dzn", "--output-objective", *limit, *arguments]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode != 0 or "=====ERROR=====" in result.stdout:
        sys.exit(f"{' '.join(command)} failed\n{result.stderr[-2000:]}")
    *solutions, rest = result.stdout.split("----------\n")
    return Answer(solutions, "==========" in rest or "=====UNSATISFIABLE=====" in rest)


def confirm(files: list[str], answer: Answer) -> str:
    """Says what Gecode makes of the last solution, and exits if that is wrong."""
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder) / "solution.dzn"
        data.write_text(OBJECTIVE.sub("", answer.solutions[-1]))
        again = minizinc(*GECODE, "--allow-multiple-assignments", *files, str(data))
    if not again.solutions:
        if again.is_complete:
            sys.exit(f"WRONG: Gecode refutes\n{answer.solutions[-1]}")
        return "undecided: Gecode ran out of time"
    if again.objective() != answer.objective():
        # The model has variables that it does not print, and Gecode has chosen others.
        if answer.is_complete and again.is_complete:
            sys.exit(f"WRONG: the optimum is given as {answer.objective()}, but Gecode finds {again.objective()}")
        return f"feasible, with the objective {again.objective()} in place of {answer.objective()}"
    return "confirmed" if answer.objective() is None else f"confirmed, with the objective {answer.objective()}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", help="a model and its data")
    parser.add_argument("--seconds", type=float, default=10, help="lpsat's time limit")
    args = parser.parse_args()
    answer = minizinc(*LPSAT, *args.files, seconds=args.seconds)
    print(confirm(args.files, answer) if answer.solutions else "no solution to check")


if __name__ == "__main__":
    main()
