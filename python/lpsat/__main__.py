"""The `lpsat` command, which is also `python -m lpsat`."""

import os
import shutil
import signal
import sys
import sysconfig
from pathlib import Path

from ._native import run_command


def main() -> int:
    """Run the command line, and give its exit code."""
    # Python's handler would only act once the command is over, and then with a traceback.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return run_command(sys.argv)


def _installed_script() -> str | None:
    """Find the `lpsat` script where pip puts it: with `--target`, by default, or with `--user`."""
    folders = [
        str(Path(__file__).parents[1] / "bin"),
        sysconfig.get_path("scripts"),
        sysconfig.get_path("scripts", sysconfig.get_preferred_scheme("user")),
    ]
    return shutil.which("lpsat", path=os.pathsep.join(folders))


if __name__ == "__main__":
    # An experiment starts its workers by this path and MiniZinc its solver, so it must be a program.
    sys.argv[0] = _installed_script() or "lpsat"
    sys.exit(main())
