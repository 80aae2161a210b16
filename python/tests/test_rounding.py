"""Numbers that floating point has rounded: the warnings, and the answers with a tolerance."""

from fractions import Fraction

import numpy as np
import pytest

import lpsat

pytestmark = pytest.mark.filterwarnings("error")


def shares():
    s = lpsat.Solver()
    total, parts = s.real("total", 0, 100), [s.real(name, 0) for name in "abc"]
    for part, share in zip(parts, np.ones(3) / 3, strict=True):
        s.require(part == share * total)
    s.require(sum(parts) == total)
    s.maximize(total)
    return s


def transport():
    supply = np.random.default_rng(3).uniform(10, 90, 4)
    demand = np.array([0.2, 0.35, 0.45]) * supply.sum()
    s = lpsat.Solver()
    sent = np.array([[s.real(lower=0) for _ in demand] for _ in supply])
    for amounts, total in [*zip(sent, supply, strict=True), *zip(sent.T, demand, strict=True)]:
        s.require(amounts.sum() == total)
    s.minimize(sent[0, 0])
    return s


def test_a_solver_warns_once_and_names_the_line():
    s = shares()
    with pytest.warns(lpsat.RoundingWarning, match=r"test_rounding.py:\d+: 0.3333333333333333 looks like 1/3") as heard:
        assert s.solve()["total"] == 0
    assert [warning.filename for warning in heard] == [__file__]
    assert s.solve().largest_miss is None


def test_a_tolerance_gives_clean_fractions():
    seen = []
    answer = shares().solve(tolerance=1e-9, on_solution=seen.append)
    assert (answer.status, answer["total"], answer["a"]) == ("optimal", 100, Fraction(100, 3))
    assert 0 < answer.largest_miss < 1e-13
    assert seen[-1]["total"] == 100


def test_a_hair_is_measured():
    with pytest.warns(lpsat.RoundingWarning, match=r"only by a hair.* about \d\.\d\de-1\d.*tolerance=1e-9") as heard:
        assert transport().solve().status == "unsat"
    assert len(heard) == 1
    with pytest.warns(lpsat.RoundingWarning, match="only by a hair"):
        assert transport().to_problem().solve().status == "unsat"
    for model in [transport(), transport().to_problem()]:
        answer = model.solve(tolerance=1e-9)
        assert (answer.status, answer.objectives[0].value) == ("optimal", 0)
        assert 0 < answer.largest_miss < 1e-13


@pytest.mark.parametrize("seed", range(3))
def test_a_markov_chain_has_its_stationary_distribution(seed):
    chances = np.random.default_rng(seed).dirichlet(np.ones(8), 8)
    s = lpsat.Solver()
    mass = np.array([s.real(lower=0) for _ in chances])
    for entering, leaving in zip(mass @ chances, mass, strict=True):
        s.require(entering == leaving)
    s.require(mass.sum() <= 1)
    s.maximize(mass.sum())
    answer = s.solve(tolerance=1e-9)
    assert np.allclose([float(answer[part]) for part in mass], np.linalg.matrix_power(chances, 200)[0], atol=1e-12)
    assert answer.status == "optimal" and answer.largest_miss < 1e-15


def test_clean_data_get_no_warning():
    s = lpsat.Solver()
    x = s.real("x", 0, 19.99)
    s.require(0.123456 * x == 1.25 * s.real())
    s.maximize(Fraction(1, 3) * x)
    assert s.solve()["x"] == s.solve(tolerance=1e-9)["x"] == Fraction("19.99")
    assert s.solve([x >= 20.123456]).status == "unsat"


def test_a_file_warns_when_it_is_solved_without_a_tolerance(tmp_path):
    path, proof = tmp_path / "hours.lp", tmp_path / "proof"
    path.write_text("Maximize\nvisits\nSubject To\n0.666666666667 visits <= 8\nGenerals\nvisits\nEnd\n")
    with pytest.warns(lpsat.RoundingWarning, match="hours.lp:4:1: 0.666666666667 looks like 2/3"):
        assert lpsat.solve_file(path)["visits"] == 11
    assert lpsat.solve_file(path, tolerance=1e-9, proof=proof)["visits"] == 12
    assert lpsat.Problem.read(path).check(proof, tolerance=1e-9).objectives == [12]
    assert not lpsat.Problem.read(path).check(proof)


@pytest.mark.parametrize("extension", ["lcnf", "lp", "mps", "smt2"])
def test_a_written_model_keeps_its_rounded_numbers(extension, tmp_path):
    shares().write(tmp_path / f"shares.{extension}")
    assert lpsat.solve_file(tmp_path / f"shares.{extension}", tolerance=1e-9)["a"] == Fraction(100, 3)


@pytest.mark.parametrize("tolerance", [-1e-9, 1, float("nan")])
def test_a_tolerance_out_of_range_is_an_error(tolerance):
    with pytest.raises(ValueError, match="tolerance must be"):
        shares().solve(tolerance=tolerance)
