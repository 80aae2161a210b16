"""Reading, writing, proving and checking files."""

import gzip
import itertools
from fractions import Fraction
from pathlib import Path

import highspy
import pytest
from conftest import press_ctrl_c, soon

import lpsat

pytestmark = pytest.mark.usefixtures("scratch")


@pytest.fixture
def workshop(s):
    """Builds a model in `s`, and gives its optimum by brute force."""
    tables, chairs, overtime = s.int("tables", 0, 4), s.int("chairs", 0), s.bool("overtime")
    s.require(7 * tables + 3 * chairs <= 50 + 6 * overtime)
    s.maximize(9 * tables + 5 * chairs - 30 * overtime)
    return max(
        9 * t + 5 * c - 30 * o
        for t, c, o in itertools.product(range(5), range(20), range(2))
        if 7 * t + 3 * c <= 50 + 6 * o
    )


def test_a_file_is_solved_gzipped_too():
    Path("blend.lcnf.gz").write_bytes(gzip.compress(Path("problems/blend.lcnf").read_bytes()))
    seen = []
    answer = lpsat.solve_file(Path("blend.lcnf.gz"), timeout=60, on_solution=seen.append)
    assert (answer.status, answer.objectives) == ("optimal", [lpsat.Objective(47.75, True, 47.75, 0)])
    assert [type(answer[name]) for name in ("oats", "fish_sacks", "Mill")] == [Fraction, int, bool]
    assert answer["oats"] == Fraction(325, 4)
    assert seen[-1].values == answer.values


def test_penalties_and_cores_are_those_of_the_command():
    assert lpsat.solve_file("problems/layout.lcnf").penalties == {"strong": 0, "medium": 210, "weak": 100}
    answer = lpsat.Problem.parse("x >= 2\ny >= 0\nx <= 1\n").solve(core=True)
    assert (answer.status, answer.core, answer.core_is_minimal) == ("unsat", ["1: x >= 2", "3: x <= 1"], True)


@pytest.mark.parametrize("name", ["model.lcnf", "model.smt2", "model.mps", "model.lp", "model.mps.gz"])
def test_a_model_keeps_its_optimum_in_each_format(s, workshop, name):
    s.write(name)
    answer = lpsat.solve_file(name)
    assert (answer.status, answer.objectives[0].value) == ("optimal", workshop)
    assert 9 * answer["tables"] + 5 * answer["chairs"] - 30 * answer["overtime"] == workshop


def solved_by_highs(name):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(name) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getObjectiveValue(), highs.getLp()


@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_highs_reads_booleans_as_binary_columns_and_rows_by_their_names(s, name):
    a, b = s.bool("a"), s.bool("b")
    s.require(2 * a + 3 * b <= 4, name="room")
    s.maximize(4 * a + 5 * b)
    s.write(name)
    optimum, model = solved_by_highs(name)
    assert (optimum, model.col_names_, model.row_names_) == (5, ["a", "b"], ["room"])
    assert (list(model.col_lower_), list(model.col_upper_)) == ([0, 0], [1, 1])


@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_highs_finds_the_optimum_of_a_written_model(s, name):
    picks = [s.bool(f"pick[{day}]") for day in range(40)]
    amounts = [s.real(f"amount {day}", 0, 9) for day in range(40)]
    s.require(sum(picks) + 2 * (picks[0] & picks[1]) <= 5, name="few")
    for pick, amount in zip(picks, amounts, strict=True):
        s.require(amount / 7 <= 0.1 * 3 * pick + 0.01 * ~pick, name="open")
    s.require(2 * (sum(amounts) + 1) <= 25, name="end")
    s.require(picks[0] | ~picks[39])
    s.maximize(sum(day * amount for day, amount in enumerate(amounts)) - 3 * sum(picks) + 10)
    s.write(name)
    optimum, model = solved_by_highs(name)
    assert optimum == pytest.approx(float(s.solve(timeout=60).objectives[0].value))
    assert {"few", "open", "_end" if name.endswith(".lp") else "end"} <= set(model.row_names_)


def test_a_proof_holds_for_its_own_problem_only(s, workshop):
    problem = s.to_problem()
    assert problem.solve(proof="best.proof").proof == "best.proof"
    verdict = lpsat.Problem.parse(problem.to_text()).check("best.proof")
    assert verdict and verdict.objectives == [workshop]
    assert not lpsat.Problem.read("problems/blend.lcnf").check("best.proof")


def test_a_missing_proof_is_explained():
    with pytest.warns(UserWarning, match="proof"):
        assert lpsat.solve_file("problems/meeting.lcnf", proof="none.proof").proof is None
    assert not Path("none.proof").exists()


def test_bad_files_are_named(s):
    Path("bad.lcnf").write_text("x >= 1\nx <= <= 2\n")
    with pytest.raises(lpsat.InputError, match="bad.lcnf:2:"):
        lpsat.solve_file("bad.lcnf")
    with pytest.raises(lpsat.InputError):
        lpsat.Problem.parse("(" * 100_000 + "x", "lcnf")
    with pytest.raises(FileNotFoundError, match="missing.mps"):
        lpsat.solve_file("missing.mps")
    with pytest.raises(OSError, match="problems"):
        lpsat.solve_file("problems")
    with pytest.raises(ValueError, match="xlsx"):
        lpsat.solve_file("bad.lcnf", format="xlsx")
    with pytest.raises(OSError, match="nowhere"):
        s.write("nowhere/model.lcnf")


def test_ctrl_c_keeps_the_best_solution_of_a_file(s, endless):
    answer = s.to_problem().solve(on_solution=soon(press_ctrl_c), timeout=60)
    assert (answer.status, answer.interrupted, answer["imbalance"]) == ("sat", True, answer.objectives[0].value)
