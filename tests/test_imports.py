"""Imports go one way, as docs/architecture.md says, and the slow libraries wait until they are needed."""

import re
import subprocess
import sys

import pytest

from tests.support import ROOT, imported_names

SOURCE = ROOT / "bcibench"


def test_a_package_imports_only_those_above_it_in_the_table():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    above = set()
    for row in re.search(r"(^\|.*\n)+", page, re.MULTILINE)[0].splitlines()[2:]:
        packages = re.findall(r"`(\w+)`", row.split("|")[1])
        for package in packages:
            names = [name.split(".") for file in (SOURCE / package).rglob("*.py") for name in imported_names(file)]
            assert {name[1] for name in names if name[0] == "bcibench"} - {package, "__version__"} <= above, package
        above.update(packages)
    assert above == {path.parent.name for path in SOURCE.glob("*/__init__.py")}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [(["list"], ["numpy", "hydra"]), (["run", "--cfg"], ["mne", "statsmodels", "pyriemann", "matplotlib"])],
)
def test_a_command_loads_no_slow_library_that_it_does_not_use(arguments, unwanted):
    code = (
        f"import sys; from bcibench.cli.main import main; main({arguments}); print(set({unwanted}) & set(sys.modules))"
    )
    shown = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, encoding="utf-8", check=True)
    assert shown.stdout.splitlines()[-1] == "set()"


@pytest.mark.slow
def test_xdawn_and_multiclass_csp_are_fitted_without_pyriemann_which_would_load_pytorch():
    code = (
        "import sys, numpy; from bcibench.features import MulticlassCsp, Xdawn; "
        "X, y = numpy.random.default_rng(0).normal(size=(30, 4, 50)), numpy.arange(30) % 3; "
        "Xdawn().fit(X, y), MulticlassCsp(n_filters=2).fit(X, y); sys.exit('pyriemann' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0
