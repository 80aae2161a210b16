"""An exact solver for Boolean logic mixed with linear arithmetic, and a numeric planner.

Ask a `Solver` for variables, combine them with operators, and require what must hold:

>>> import lpsat
>>> s = lpsat.Solver()
>>> vans, rush = s.int("vans", 0, 5), s.bool("rush")
>>> s.require((20 * vans >= 45) | rush)
>>> s.minimize(40 * vans + 100 * rush)
>>> s.solve()
<Answer optimal: objective 100, vans=0, rush=True>

Numbers are exact, and a float stands for the decimal that it prints as. For data that floating point has
rounded, give `solve` a `tolerance`. `solve_file` and `Problem` read other formats, and `plan` and `Task` read
PDDL.
"""

from ._answer import Answer, NoSolutionError, Objective
from ._files import InputWarning
from ._native import (
    VERSION,
    Expr,
    Formula,
    InputError,
    Interval,
    Term,
    all_of,
    any_of,
    circuit,
    cumulative,
    distinct,
    element,
    if_else,
    max_of,
    min_of,
    no_overlap,
    piecewise,
    routes,
    table,
)
from ._planning import Action, Plan, Task, plan, validate
from ._problem import Problem, Verdict, solve_file
from ._rounding import RoundingWarning
from ._solver import Solver

__version__: str = VERSION

__all__ = [
    "Action",
    "Answer",
    "Expr",
    "Formula",
    "InputError",
    "InputWarning",
    "Interval",
    "NoSolutionError",
    "Objective",
    "Plan",
    "Problem",
    "RoundingWarning",
    "Solver",
    "Task",
    "Term",
    "Verdict",
    "all_of",
    "any_of",
    "circuit",
    "cumulative",
    "distinct",
    "element",
    "if_else",
    "max_of",
    "min_of",
    "no_overlap",
    "piecewise",
    "plan",
    "routes",
    "solve_file",
    "table",
    "validate",
]
