#!/usr/bin/env python3
"""Runs generated linear and mixed-integer programs through lpsat, and compares the answers with those of HiGHS.

Each model is checked in exact arithmetic. Each program is solved again in units that span twenty orders of magnitude,
which must not change the answer at all. For some, lpsat also writes a proof and checks it.
Programs with rounded numbers are solved with `--tolerance`, and must get the answer of the program that was meant.
The exit code is 1 on a disagreement, a crash or an invalid proof. Time-outs are only counted.
"""

import argparse
import json
import shutil
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from crosscheck.highs import ask_highs
from crosscheck.program_families import FAMILIES, generate
from crosscheck.program_files import WRITERS
from crosscheck.program_rounding import ROUNDED_FAMILIES, generate_rounded, largest_miss
from crosscheck.programs import Program

TOLERANCE: float = 1e-6
"""How far HiGHS may be from the optimum: this much, and this share of it."""
ROUNDING: str = "1e-9"
"""The `--tolerance` for rounded numbers."""
NEEDED_MISS: Fraction = Fraction(1, 10**10)
"""The most that a row may be missed by where that is needed, which is well within the tolerance."""
PROGRAMS_PER_PROOF: int = 3
GRACE_SECONDS: int = 60
"""A run that outlasts its own time limit by this much hangs."""


class Fault(Exception):
    """lpsat did something wrong with a file."""

    def __init__(self, file: Path, what: str) -> None:
        super().__init__(what)
        self.file = file


@dataclass(frozen=True)
class Answer:
    status: str
    optimum: Fraction | None = None

    def __str__(self) -> str:
        return self.status if self.optimum is None else f"{self.status} at {self.optimum}"


@dataclass
class Comparison:
    lpsat: str
    options: list[str]
    timeout: float
    scratch: Path
    keep: Path | None
    tally: Counter[str] = field(default_factory=Counter)

    def report(self, file: Path, event: str, detail: str = "") -> None:
        self.tally[event] += 1
        print(f"{file.name}: {detail or event}", file=sys.stderr)
        if self.keep:
            self.keep.mkdir(parents=True, exist_ok=True)
            shutil.copy(file, self.keep)

    def write(self, program: Program, name: str, extension: str) -> Path:
        file = self.scratch / f"{name}.{extension}"
        file.write_text("".join(f"{line}\n" for line in WRITERS[extension](program)))
        return file

    def run(self, subcommand: str, file: Path, options: list[str]) -> str:
        command = [self.lpsat, subcommand, str(file), *options]
        try:
            result = subprocess.run(
                command, capture_output=True, text=True, timeout=self.timeout + GRACE_SECONDS, check=False
            )
        except subprocess.TimeoutExpired:
            raise Fault(file, f"`{subcommand}` hangs") from None
        if result.returncode not in (0, 3) or "panicked" in result.stderr:
            output = (result.stdout + result.stderr)[-500:]
            raise Fault(file, f"`{subcommand}` exits with {result.returncode}\n{output}")
        return result.stdout

    def solve(self, program: Program, file: Path, *options: str) -> Answer | None:
        """The answer, with its model checked, or `None` if time ran out."""
        output = json.loads(self.run("solve", file, ["--json", f"--timeout={self.timeout}", *options, *self.options]))
        status = output["status"]
        if status == "unsat":
            return Answer(status)
        if status == "unknown":
            return None
        point = [Fraction(output["model"][f"x{index}"]) for index in range(len(program.columns))]
        if violation := program.violation(point):
            raise Fault(file, f"the model misses {violation}")
        if status == "unbounded":
            return Answer(status)
        value = program.objective(point)
        if value != Fraction(output["objectives"][0]["value"]):
            raise Fault(file, f"the model's objective is {value}, which is not the stated value")
        return Answer(status, value) if status == "optimal" else None

    def has_ray(self, program: Program, file: Path) -> bool:
        rays = program.rays()
        answer = self.solve(rays, self.write(rays, f"{file.stem}-rays", "mps"))
        return answer is not None and answer.status == "optimal"

    def compare_with_highs(self, program: Program, file: Path, answer: Answer, may_be_better: bool = True) -> None:
        opinion = ask_highs(program, self.timeout)
        if opinion.status == "unknown":
            self.tally["HiGHS gave no answer"] += 1
            return
        # HiGHS is wrong only where a model or a ray that was checked here shows it.
        if answer.optimum is not None and opinion.status == "optimal":
            lead = (float(answer.optimum) - opinion.value) * (1 if program.maximise else -1)
            agrees = abs(lead) <= TOLERANCE * (1 + abs(opinion.value))
            is_refuted = lead > 0
        else:
            agrees = answer.status in opinion.status.split(" or ")
            is_refuted = opinion.status == "unsat" or (answer.status == "unbounded" and self.has_ray(program, file))
        dispute = f"lpsat says {answer}, and HiGHS {opinion.status} ({opinion.value})"
        if agrees:
            self.tally[f"confirmed: {answer.status}"] += 1
        elif is_refuted and may_be_better:
            self.report(file, "HiGHS was wrong", f"{dispute}, which is shown to be wrong")
        else:
            raise Fault(file, dispute)

    def compare_scaled(self, scaled: Program, file: Path, answer: Answer) -> None:
        scaled_answer = self.solve(scaled, file)
        if scaled_answer is None:
            self.report(file, "lpsat ran out of time when scaled")
        elif scaled_answer == answer:
            self.tally["confirmed: the same when scaled"] += 1
        else:
            raise Fault(file, f"lpsat says {scaled_answer}, but {answer} before scaling")

    def check_proof(self, program: Program, file: Path, answer: Answer) -> None:
        proof = file.with_suffix(".proof")
        proved = self.solve(program, file, "--proof", str(proof))
        if proved not in (None, answer):
            raise Fault(file, f"lpsat says {proved} with a proof, but {answer} without")
        if not proof.exists():
            self.report(file, "lpsat wrote no proof in time")
            return
        verdict = self.run("check", file, [str(proof)]).splitlines()
        proof.unlink()
        if verdict != (["valid"] if answer.optimum is None else ["valid", f"objective 1: {answer.optimum}"]):
            raise Fault(file, f"lpsat says {answer}, but the check of its proof says {verdict}")
        self.tally["confirmed: proof"] += 1

    def examine_rounded(self, family: str, seed: int) -> None:
        name = f"{family}-{seed}"
        rounded = generate_rounded(family, seed)
        file = self.write(rounded.written, name, Random(name).choice(list(WRITERS)))
        saved, proof, within = file.with_suffix(".json"), file.with_suffix(".proof"), f"--tolerance={ROUNDING}"
        options = ["--json", f"--timeout={self.timeout}", within, f"--proof={proof}", *self.options]
        saved.write_text(self.run("solve", file, options))
        output = json.loads(saved.read_text())
        if output["status"] in ("unknown", "sat"):
            self.report(file, "lpsat ran out of time")
            return
        if output["status"] != "optimal":
            raise Fault(file, f"lpsat says {output['status']}, but the program that was meant has an optimum")
        point = [Fraction(output["model"][f"x{index}"]) for index in range(len(rounded.meant.columns))]
        optimum, miss = Fraction(output["objectives"][0]["value"]), largest_miss(rounded.written, point)
        # The long print of a short decimal is read as that decimal, which changes a miss in its last digits.
        if abs(miss - Fraction(output["largest_miss"])) > sum(map(abs, point)) / 10**14:
            raise Fault(file, f"the largest miss is {float(miss)}, which is not the stated one")
        if rounded.is_simple and (rounded.meant.violation(point) or rounded.meant.objective(point) != optimum):
            raise Fault(file, "the answer is not exactly that of the program that was meant")
        if not rounded.is_simple and miss > NEEDED_MISS:
            raise Fault(file, f"a row is missed by {float(miss)}, which is more than rounding explains")
        self.compare_with_highs(rounded.meant, file, Answer("optimal", optimum), may_be_better=False)
        for certificate in filter(Path.exists, [saved, proof]):
            self.run("check", file, [str(certificate), within])
            self.tally[f"confirmed: {certificate.suffix[1:]}"] += 1

    def examine(self, family: str, seed: int) -> None:
        if family in ROUNDED_FAMILIES:
            self.examine_rounded(family, seed)
            return
        name = f"{family}-{seed}"
        random = Random(name)
        program = generate(family, seed)
        file = self.write(program, name, random.choice(list(WRITERS)))
        answer = self.solve(program, file)
        if answer is None:
            self.report(file, "lpsat ran out of time")
            return
        self.compare_with_highs(program, file, answer)
        scaled = program.scaled(random)
        scaled_file = self.write(scaled, f"{name}-scaled", random.choice(list(WRITERS)))
        self.compare_scaled(scaled, scaled_file, answer)
        if seed % PROGRAMS_PER_PROOF == 0 and answer.status != "unbounded":
            self.check_proof(*random.choice([(program, file), (scaled, scaled_file)]), answer)


def main() -> int:
    families = [*FAMILIES, *ROUNDED_FAMILIES]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--family", choices=families, help="run only this kind of program")
    parser.add_argument("--programs", type=int, default=200, help="how many to generate of each family")
    parser.add_argument("--first", type=int, default=0, help="the seed of the first")
    parser.add_argument("--timeout", type=float, default=5, help="the seconds for each run of a solver")
    parser.add_argument("--keep", type=Path, help="copy each input that is reported to this folder")
    parser.add_argument("--lpsat", default="target/release/lpsat")
    parser.add_argument("options", nargs="*", help="for `lpsat solve`, after --")
    args = parser.parse_args()
    faults = 0
    for family in [args.family] if args.family else families:
        with TemporaryDirectory() as scratch:
            comparison = Comparison(args.lpsat, args.options, args.timeout, Path(scratch), args.keep)
            for seed in range(args.first, args.first + args.programs):
                try:
                    comparison.examine(family, seed)
                except Fault as fault:
                    comparison.report(fault.file, "FAULTS", str(fault))
        counts = (f"{count:8} {what}" for what, count in sorted(comparison.tally.items()))
        print(f"{args.programs} {family}", *counts, sep="\n", flush=True)
        faults += comparison.tally["FAULTS"]
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
