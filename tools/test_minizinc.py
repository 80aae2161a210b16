#!/usr/bin/env python3
"""Runs models through `minizinc --solver lpsat`, and compares all their solutions, or their optima, with Gecode's.

LPSAT is the path of the binary. It is installed in a temporary folder.
"""

import os
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from check_minizinc import GECODE, LPSAT, confirm, minizinc

PROBLEMS = Path(__file__).parent.parent / "problems" / "minizinc"

TASKS = "array[1..3] of var 0..2: s; var 0..2: d;"
OPTIONAL_TASKS = "array[1..3] of var opt 0..2: s; var 0..2: d;"
NODES = "array[0..3] of var 0..3: x;"
WORD = "array[1..4] of var 1..3: x;"
ROWS = "[| 1, 2, 3, 1 | 1, 2, 2, 2 | 3, 2, 3, 1 | 3, 1, 4, 1 | 1, 1, 2, 1 |]"
TOUR = "x[x[x[x[0]]]] = 0 /\\ x[x[0]] != 0"

PLAIN = [
    (OPTIONAL_TASKS, "cumulative(s, [2, d, 1], [2, 1, 2], 3)"),
    (OPTIONAL_TASKS, "disjunctive([s[1], s[2], s[3], <>], [2, d, 1, 0])"),
    (OPTIONAL_TASKS, "disjunctive_strict(s, [2, d, 1])"),
    (NODES, "subcircuit(x)"),
    (NODES + "array[0..3] of var 0..4: y;", "inverse(x, y)"),
    (WORD, "regular(x, 3, 3, [| 2, 1, 0 | 3, 1, 2 | 0, 1, 3 |], 1, {1, 3})"),
    (NODES, "regular(x, 2, 0..2, array2d(1..2, 0..2, [2, 1, 0, 0, 1, 2]), 1, {1})"),
    ("var set of 1..4: a; var set of 2..4: b; var 1..4: x;", "card(a) = 2 /\\ b subset a /\\ x in a diff b"),
    ("var -4..4: x; var -3..3: y; var -9..9: z;", "z = x div y + x mod y * abs(y) - max([x, y, 1])"),
    ("var -2..2: x; var -9..9: z;", "z = pow(x, 3) + x * x"),
]
"""Declarations, and a constraint on them."""

REIFIED = [
    (WORD, "all_different(x[1..3])", None),
    (TASKS, "cumulative(s, [2, d, 1], [2, 1, d], 3)", None),
    (TASKS, "disjunctive(s, [2, d, 1])", None),
    (TASKS, "disjunctive_strict(s, [1, d, 0])", None),
    (NODES, "circuit(x)", TOUR),
    (WORD, f"table(x, {ROWS})", f"let {{ array[int, int] of int: t = {ROWS} }} in exists(r in 1..5)(x = t[r, ..])"),
    (WORD, "(x[1] < x[2] /\\ x[3] in {1, 3} \\/ x[x[4]] != 2 xor x[1] + x[2] = 2 * x[3])", None),
]
"""The same, and another wording for Gecode if the standard library cannot reify the first."""


def compare_solutions(declarations: str, constraint: str, reference: str) -> None:
    answers = []
    for solver, text in ((LPSAT, constraint), (GECODE, reference)):
        with tempfile.TemporaryDirectory() as folder:
            model = Path(folder) / "model.mzn"
            model.write_text(f'include "globals.mzn"; {declarations} constraint {text};')
            answers.append(minizinc(*solver, "--all-solutions", str(model)))
    ours, theirs = answers
    assert ours.is_complete and theirs.is_complete and ours.solutions, constraint
    assert sorted(ours.solutions) == sorted(theirs.solutions), constraint


def compare_optima(model: Path) -> None:
    ours, theirs = minizinc(*LPSAT, "-i", "-f", "-r", "7", "-p", "2", str(model)), minizinc(*GECODE, str(model))
    assert ours.is_complete and theirs.is_complete and ours.objective() == theirs.objective(), model
    assert confirm([str(model)], ours).startswith("confirmed"), model


def main() -> None:
    cases = [(declarations, constraint, constraint) for declarations, constraint in PLAIN]
    for declarations, constraint, reference in REIFIED:
        cases.append((declarations, constraint, reference or constraint))
        for link in ("b <-> ", "b -> "):
            cases.append((declarations + "var bool: b;", link + constraint, f"{link}({reference or constraint})"))
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(os.cpu_count()) as pool:
        subprocess.run([os.environ["LPSAT"], "minizinc", "install", folder], check=True, capture_output=True)
        os.environ["MZN_SOLVER_PATH"] = folder
        runs = [pool.submit(compare_solutions, *case) for case in cases]
        runs += [pool.submit(compare_optima, model) for model in sorted(PROBLEMS.glob("*.mzn"))]
        for run in runs:
            run.result()
    print(f"{len(runs)} MiniZinc models agree with Gecode")


if __name__ == "__main__":
    main()
