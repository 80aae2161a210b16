#!/usr/bin/env python3
"""Writes the generated problems of docs/performance.md, a folder for each kind, for benches/race.sh."""

import argparse
import itertools
import subprocess
from collections.abc import Iterator
from pathlib import Path
from random import Random

Clause = list[int]
LOGISTICS: Path = Path(__file__).resolve().parent.parent / "problems/logistics"
SHORTEST: dict[str, int] = {"log-a": 11, "log-b": 11, "log-c": 12, "log-d": 14}


def script(names: list[str], assertions: list[str], objective: str) -> str:
    lines: list[str] = [f"(declare-const {name} Real)" for name in [*names, objective]]
    lines += [f"(assert {formula})" for formula in [*(f"(>= {name} 0)" for name in names), *assertions]]
    return "\n".join([*lines, f"(minimize {objective})", "(check-sat)", "(get-objectives)", ""])


def before(first: str, length: int, second: str) -> str:
    return f"(<= (+ {first} {length}) {second})"


def job_shop(jobs: int, machines: int, random: Random) -> str:
    times: list[list[int]] = [[random.randint(1, 99) for _ in range(machines)] for _ in range(jobs)]
    rules: list[str] = []
    for job in range(jobs):
        route: list[int] = random.sample(range(machines), machines)
        starts: list[str] = [f"s{job}_{machine}" for machine in route] + ["end"]
        rules += [before(starts[at], times[job][machine], starts[at + 1]) for at, machine in enumerate(route)]
    for machine, pair in itertools.product(range(machines), itertools.combinations(range(jobs), 2)):
        orders = (before(f"s{a}_{machine}", times[a][machine], f"s{b}_{machine}") for a, b in (pair, pair[::-1]))
        rules.append(f"(or {' '.join(orders)})")
    return script([f"s{job}_{machine}" for job in range(jobs) for machine in range(machines)], rules, "end")


def strip_packing(count: int, random: Random) -> str:
    sizes: list[dict[str, int]] = [{axis: random.randint(5, 60) for axis in "xy"} for _ in range(count)]
    ends: dict[str, str] = {"x": "length", "y": "100"}
    rules: list[str] = [before(f"{axis}{at}", sizes[at][axis], ends[axis]) for at in range(count) for axis in "xy"]
    for pair in itertools.combinations(range(count), 2):
        apart = (before(f"{axis}{a}", sizes[a][axis], f"{axis}{b}") for a, b in (pair, pair[::-1]) for axis in "xy")
        rules.append(f"(or {' '.join(apart)})")
    return script([f"{axis}{at}" for at in range(count) for axis in "xy"], rules, "length")


def rounds(count: int, random: Random) -> str:
    lines: list[str] = ["(set-logic QF_LRA)", *(f"(declare-const x{at} Real)" for at in range(10))]
    lines += [f"(assert (or {before(f'x{at}', 2, f'x{at + 1}')} (> x{at} 50)))" for at in range(9)]
    for _ in range(count):
        a, b, c = random.sample(range(10), 3)
        low, high = random.randint(0, 200), random.randint(0, 60)
        lines.append(f"(push 1)(assert (>= (+ x{a} x{b}) {low}))(assert (<= x{a} x{c} {high}))(check-sat)(pop 1)")
    return "\n".join(lines) + "\n"


def transport(routes: int, random: Random) -> str:
    """An LP file. Each customer has routes from five of the depots, which hold a little more than is needed."""
    customers, depots = range(routes // 5), range(routes // 50)
    sources: list[list[int]] = [random.sample(depots, 5) for _ in customers]
    served: list[list[str]] = [[] for _ in depots]
    stock: list[int] = [0 for _ in depots]
    lines: list[str] = ["Minimize"]
    lines += [f"+ {random.randint(1, 100)} x{depot}_{own}" for own in customers for depot in sources[own]]
    lines.append("Subject To")
    for own in customers:
        demand: int = random.randint(10, 100)
        lines.append(" + ".join(f"x{depot}_{own}" for depot in sources[own]) + f" >= {demand}")
        for depot in sources[own]:
            served[depot].append(f"x{depot}_{own}")
            stock[depot] += demand // 4 + 1
    lines += [f"{' + '.join(served[depot])} <= {stock[depot]}" for depot in depots if served[depot]]
    return "\n".join([*lines, "End", ""])


def dimacs(clauses: list[Clause]) -> str:
    header: str = f"p cnf {max(abs(lit) for clause in clauses for lit in clause)} {len(clauses)}\n"
    return header + "".join(f"{' '.join(map(str, clause))} 0\n" for clause in clauses)


def three_sat(count: int, random: Random) -> list[Clause]:
    triples = (random.sample(range(1, count + 1), 3) for _ in range(int(4.26 * count)))
    return [[var * random.choice([-1, 1]) for var in triple] for triple in triples]


def pigeons(holes: int) -> list[Clause]:
    nests: list[Clause] = [[bird * holes + hole + 1 for hole in range(holes)] for bird in range(holes + 1)]
    return nests + [[-a[hole], -b[hole]] for hole in range(holes) for a, b in itertools.combinations(nests, 2)]


def miter(bits: int) -> list[Clause]:
    """Says that a times b differs from b times a. Variable 1 is false."""
    clauses: list[Clause] = [[-1]]
    fresh: Iterator[int] = itertools.count(2)

    def gate(inputs: list[int], is_true_for: set[int]) -> int:
        output: int = next(fresh)
        for values in itertools.product([0, 1], repeat=len(inputs)):
            others: Clause = [-var if value else var for var, value in zip(inputs, values, strict=True)]
            clauses.append([*others, output if sum(values) in is_true_for else -output])
        return output

    def product(left: list[int], right: list[int]) -> list[int]:
        total: list[int] = [1] * (2 * bits)
        for shift, factor in enumerate(right):
            carry: int = 1
            for at, bit in enumerate(left, shift):
                inputs: list[int] = [total[at], gate([bit, factor], {2}), carry]
                total[at], carry = gate(inputs, {1, 3}), gate(inputs, {2, 3})
            total[shift + bits] = carry
        return total

    a, b = ([next(fresh) for _ in range(bits)] for _ in range(2))
    differences: Clause = [gate(list(pair), {1}) for pair in zip(product(a, b), product(b, a), strict=True)]
    return [*clauses, differences]


def blocks(count: int, steps: int) -> list[Clause]:
    """Planning: put each block of a tower on the next but one, a move a step. Place `count` is the table."""
    numbers: dict[tuple[object, ...], int] = {}

    def var(*key: object) -> int:
        return numbers.setdefault(key, len(numbers) + 1)

    places: range = range(count + 1)
    clauses: list[Clause] = [[var("on", block, block + 1, 0)] for block in range(count)]
    clauses += [[var("on", block, block + 2, steps)] for block in range(count - 2)]
    for step, block in itertools.product(range(steps + 1), range(count)):
        clauses += [
            [-var("on", block, a, step), -var("on", block, b, step)] for a, b in itertools.combinations(places, 2)
        ]
        clauses += [[var("on", block, place, step) for place in places], [-var("on", block, block, step)]]
        for other in range(count):
            clauses += [[-var("on", other, block, step), -var("on", third, block, step)] for third in range(other)]
            clauses += [[-var("move", block, at), -var("on", other, block, step)] for at in (step - 1, step)]
            clauses += [[-var("move", block, step), -var("move", other, step)]] * (other < block)
        for place in places if step < steps else []:
            clauses.append(
                [-var("on", block, place, step), var("on", block, place, step + 1), var("move", block, step)]
            )
    return clauses


def logistics(lpsat: str, task: str, steps: int) -> str:
    files: list[str] = [str(LOGISTICS / f"{name}.pddl") for name in ("domain", task)]
    lcnf: str = subprocess.check_output([lpsat, "compile", *files, "--steps", str(steps)], text=True)
    return subprocess.check_output([lpsat, "convert", "-", "--format", "lcnf", "--to", "smt2"], input=lcnf, text=True)


def problems(lpsat: str) -> Iterator[tuple[str, str]]:
    random: Random = Random(1)
    for jobs, machines in [(6, 6), (8, 5), (8, 8), (9, 9), (10, 5), (10, 8), (10, 10), (12, 6), (12, 12), (15, 10)]:
        yield f"optima/job-shop-{jobs}x{machines}.smt2", job_shop(jobs, machines, random)
    for count in range(7, 17):
        yield f"optima/strip-{count}.smt2", strip_packing(count, random)
    yield "rounds/100000.smt2", rounds(100_000, random)
    for count in range(200, 260, 10):
        yield f"cnf/three-sat-{count}.cnf", dimacs(three_sat(count, random))
    yield from ((f"cnf/pigeons-{holes}.cnf", dimacs(pigeons(holes))) for holes in (7, 8, 9))
    yield from ((f"cnf/miter-{bits}.cnf", dimacs(miter(bits))) for bits in (5, 6, 7))
    for count, steps in [(12, 16), (12, 22), (16, 20), (16, 30), (20, 24), (20, 40)]:
        yield f"cnf/blocks-{count}-{steps}.cnf", dimacs(blocks(count, steps))
    yield from ((f"transport/{routes}.lp", transport(routes, random)) for routes in (10_000, 100_000))
    for task, shortest in SHORTEST.items():
        yield from (
            (f"logistics/{task}-{steps}.smt2", logistics(lpsat, task, steps)) for steps in (shortest - 1, shortest)
        )


def main() -> None:
    parser: argparse.ArgumentParser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--lpsat", default="target/release/lpsat")
    args: argparse.Namespace = parser.parse_args()
    for name, text in problems(args.lpsat):
        (args.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (args.folder / name).write_text(text)


if __name__ == "__main__":
    main()
