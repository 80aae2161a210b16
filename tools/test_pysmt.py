"""pySMT drives lpsat as a generic SMT-LIB solver. LPSAT names the binary."""

import os
import unittest
from fractions import Fraction

from pysmt.logics import QF_LIA, QF_LRA
from pysmt.shortcuts import GE, GT, LT, Equals, Int, Not, Or, Plus, Real, Solver, Symbol, Times, get_env
from pysmt.typing import INT, REAL

COMMAND = [os.environ.get("LPSAT", "target/debug/lpsat"), "solve", "-"]
get_env().factory.add_generic_solver("lpsat", COMMAND, [QF_LRA, QF_LIA])


class GenericSolver(unittest.TestCase):
    def test_reals_with_push_and_pop(self):
        x, y, flag = Symbol("x", REAL), Symbol("y z", REAL), Symbol("flag")
        with Solver(name="lpsat", logic=QF_LRA) as solver:
            solver.add_assertion(Equals(Times(Real(3), x), Real(-1)))
            solver.add_assertion(Or(flag, GT(x, Real(0))))
            solver.push()
            solver.add_assertion(Not(flag))
            self.assertFalse(solver.solve())
            solver.pop()
            solver.add_assertion(Equals(y, Plus(x, Real(2))))
            self.assertTrue(solver.solve())
            self.assertEqual([solver.get_py_value(v) for v in (x, y, flag)], [Fraction(-1, 3), Fraction(5, 3), True])

    def test_integers(self):
        a, b = Symbol("a", INT), Symbol("b", INT)
        with Solver(name="lpsat", logic=QF_LIA) as solver:
            total = Plus(Times(Int(6), a), Times(Int(-4), b))
            self.assertFalse(solver.is_sat(Equals(total, Int(1))))
            for formula in (Equals(total, Int(2)), LT(a, Int(0)), GE(a, Int(-2))):
                solver.add_assertion(formula)
            self.assertTrue(solver.solve())
            model = solver.get_model()
            self.assertEqual([model[a], model[b]], [Int(-1), Int(-2)])


if __name__ == "__main__":
    unittest.main()
