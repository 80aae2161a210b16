"""The Python in the manual and in `examples/` runs, and prints what is shown."""

import doctest
import re
import runpy
from xml.etree import ElementTree

import pytest
from conftest import ROOT

import lpsat

LAST_LINES = {
    "blend.py": "optimal: cost 416.46",
    "budget.py": "optimal: the least budget is 2200",
    "delivery.py": "optimal: 223 minutes of driving",
    "job_shop.py": "optimal: makespan 32",
    "project.py": "optimal: 18 days",
    "roster.py": "optimal: wishes missed 1, most nights 1",
}


@pytest.mark.parametrize("example", sorted(path.name for path in (ROOT / "examples").glob("*.py")))
def test_an_example_runs(example, capsys, scratch):
    runpy.run_path(str(ROOT / "examples" / example))
    assert capsys.readouterr().out.splitlines()[-1] == LAST_LINES[example]
    for picture in scratch.glob("*.svg"):
        assert ElementTree.parse(picture).getroot().tag.endswith("svg")


@pytest.mark.parametrize(
    "page",
    ["README.md", "docs/global-constraints.md", "docs/python.md", "docs/tolerance.md", "docs/unified-planning.md"],
)
def test_a_page_runs(page, scratch):
    blocks = re.findall(r"```(python|pycon)\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
    assert blocks
    names = {}
    for language, code in blocks:
        if language == "python":
            exec(code, names)
        else:
            session = doctest.DocTestParser().get_doctest(code, names, page, page, 0)
            assert doctest.DocTestRunner().run(session, clear_globs=False).failed == 0
            names = session.globs


def test_the_docstring_of_the_module_runs():
    failed, attempted = doctest.testmod(lpsat)
    assert attempted and not failed
