import pytest

import tombana as tb
from tombana.cli.main import COMMANDS


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_each_help_has_an_example(run, command):
    result = run(*command.split(), "--help")
    assert result.status == 0
    assert f"Example: tombana {command}" in result.out


def test_the_version_is_the_packages(run):
    assert run("--version").out == f"tombana {tb.__version__}\n"


def test_an_unknown_command_is_one_plain_message(run):
    result = run("rtt")
    assert result.status == 2
    assert result.err.startswith("Error: No such command 'rtt'")


@pytest.mark.parametrize("name", tb.__all__)
def test_each_public_name_imports_and_is_documented(name):
    assert getattr(tb, name).__doc__
