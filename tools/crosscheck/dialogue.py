"""What the families of structured models share: a script that records what is in force at each check."""

import random

from .scripts import TIMEOUT, State


class Dialogue:
    """Appends commands to the lines of a run."""

    def __init__(self, seed: int, declarations: str, lines: list[str]) -> None:
        self.chance = random.Random(seed)
        self.lines = lines
        self.stack = [State()]
        self.checks: list[State] = []
        lines.append(f"(reset){TIMEOUT}{declarations} ; seed {seed}")

    def require(self, formula: str) -> None:
        self.stack[-1].assertions[len(self.lines) + 1] = formula
        self.lines.append(f"(assert {formula})")

    def optimize(self, sense: str, term: str) -> None:
        self.lines.append(f"({sense} {term})")
        self.stack[-1].goals[f"{sense} {len(self.lines)}"] = term

    def push(self) -> None:
        self.stack.append(self.stack[-1].copy())
        self.lines.append("(push 1)")

    def pop(self) -> None:
        self.stack.pop()
        self.lines.append("(pop 1)")

    def check(self, *assumptions: str) -> None:
        self.checks.append(self.stack[-1].copy())
        self.checks[-1].assumptions = list(assumptions)
        self.lines.append(f"(check-sat-assuming ({' '.join(assumptions)}))")
