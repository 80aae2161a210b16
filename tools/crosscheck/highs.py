"""Asks HiGHS about a program. It gets the numbers through its API, so it shares no file with lpsat."""

from dataclasses import dataclass
from math import inf

from highspy import Highs, HighsModelStatus, HighsVarType, ObjSense

from crosscheck.programs import Interval, Program

STATUSES: dict[HighsModelStatus, str] = {
    HighsModelStatus.kOptimal: "optimal",
    HighsModelStatus.kInfeasible: "unsat",
    HighsModelStatus.kUnbounded: "unbounded",
    HighsModelStatus.kUnboundedOrInfeasible: "unsat or unbounded",
}


@dataclass(frozen=True)
class Opinion:
    status: str
    value: float
    """Has a meaning only if the status is `optimal`."""


def floats(bounds: Interval) -> tuple[float, float]:
    return -inf if bounds.lower is None else float(bounds.lower), inf if bounds.upper is None else float(bounds.upper)


def ask_highs(program: Program, timeout: float) -> Opinion:
    highs = Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("time_limit", timeout)
    highs.setOptionValue("mip_rel_gap", 0.0)
    # The default lets a big coefficient times a nearly whole number improve the objective visibly.
    highs.setOptionValue("mip_feasibility_tolerance", 1e-8)
    for index, column in enumerate(program.columns):
        highs.addVar(*floats(column.bounds))
        highs.changeColCost(index, float(column.cost))
        if column.is_integer:
            highs.changeColIntegrality(index, HighsVarType.kInteger)
    for row in program.rows:
        highs.addRow(*floats(row.bounds), len(row.terms), list(row.terms), list(map(float, row.terms.values())))
    highs.changeObjectiveOffset(float(program.constant))
    highs.changeObjectiveSense(ObjSense.kMaximize if program.maximise else ObjSense.kMinimize)
    highs.run()
    return Opinion(STATUSES.get(highs.getModelStatus(), "unknown"), highs.getObjectiveValue())
