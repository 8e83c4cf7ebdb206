"""Fixtures for the tests and for the examples in docstrings."""

import os
import warnings
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

DATA = Path(os.environ.get("TOMBANA_DATA", Path(__file__).parent.parent / "shared" / "data"))


@pytest.fixture(scope="session")
def public_data():
    """The folder of public data files that are not ours to bundle."""
    if not DATA.is_dir():
        pytest.skip("needs the public data files: name their folder in TOMBANA_DATA")
    return DATA


@pytest.fixture(scope="session")
def fixtures():
    """The folder of published reference results that the tests carry."""
    return Path(__file__).parent / "tests" / "fixtures"


@pytest.fixture
def run(capsys):
    """Run the command line in this process: ``run("rt", path)`` has .status, .out and .err."""
    from types import SimpleNamespace

    from tombana.cli.main import main

    def run_command(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        return SimpleNamespace(status=status, out=captured.out, err=captured.err)

    return run_command


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.fixture(scope="session")
def madagascar_may(public_data):
    """The counts behind Ratsimbarison's estimates for 6 June 2020."""
    import tombana as tb

    path = public_data / "madagascar/national_daily.csv"
    with warnings.catch_warnings(action="ignore", category=tb.TombanaWarning):
        return tb.read_cases(path, start="2020-05-03", end="2020-06-07")
