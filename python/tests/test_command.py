"""The `lpsat` command that the wheel installs."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

import lpsat

COMMANDS = [[str(Path(sysconfig.get_path("scripts")) / "lpsat")], [sys.executable, "-m", "lpsat"]]


@pytest.mark.parametrize("command", COMMANDS)
def test_output_and_exit_codes_are_those_of_the_binary(command, scratch):
    def run(*args):
        return subprocess.run([*command, *args], capture_output=True, text=True, timeout=60)

    assert run("--version").stdout == f"lpsat {lpsat.__version__}\n"
    solved = run("solve", "problems/meeting.lcnf")
    assert (solved.returncode, solved.stdout.splitlines()[0]) == (0, "sat")
    assert run("solve", "problems/pigeons.cnf").returncode == 20
    missing = run("solve", "missing.lcnf")
    assert (missing.returncode, "missing.lcnf" in missing.stderr) == (2, True)


@pytest.mark.parametrize("command", COMMANDS)
def test_minizinc_is_given_a_program_that_it_can_run(command, scratch, tmp_path):
    subprocess.run([*command, "minizinc", "install", tmp_path / "solvers"], check=True, capture_output=True)
    solver = json.loads((tmp_path / "solvers" / "lpsat.msc").read_text())["executable"]
    solved = subprocess.run([*solver, "problems/minizinc/crates.fzn"], capture_output=True, text=True, timeout=60)
    assert solved.stdout.endswith("----------\n==========\n")


def test_the_module_finds_its_script_away_from_the_interpreter(tmp_path):
    shutil.copytree(os.path.dirname(lpsat.__file__), tmp_path / "lpsat")
    script = tmp_path / "bin" / "lpsat"
    script.parent.mkdir()
    script.touch(0o755)
    subprocess.run([sys.executable, "-m", "lpsat", "minizinc", "install", "solvers"], cwd=tmp_path, check=True)
    solver = json.loads((tmp_path / "solvers" / "lpsat.msc").read_text())["executable"]
    assert solver[0] == str(script.resolve())
