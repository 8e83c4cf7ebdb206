import importlib.util
import sys

import pytest

from tombana.runtime.compiled.digest import code_digest
from tombana.runtime.compiled.functions import forget_compiled, interpreting, runnable

SOURCE = """
from tombana.runtime.compiled.functions import compiled
FACTOR = {factor}

@compiled
def inner(x):
    return FACTOR * x

@compiled
def outer(x):
    return inner(x) + 1
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Write a release of a module, and import it as a new process would."""
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("tombana.runtime.compiled.functions._COMPILED", set())

    def install_release(factor):
        path = tmp_path / "release.py"
        path.write_text(SOURCE.format(factor=factor))
        spec = importlib.util.spec_from_file_location("release", path)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "release", module)
        spec.loader.exec_module(module)
        return module

    return install_release


def test_an_upgrade_under_a_running_process_does_not_keep_old_code_as_new(install):
    old, new = install(2), install(3)
    assert code_digest(old.outer) != code_digest(new.outer)
    assert (old.outer(1.0), new.outer(1.0)) == (3, 4)
    again = install(3)
    assert again.outer(1.0) == 4
    assert again.outer.stats.cache_hits


def test_cut_files_are_compiled_again(install, tmp_path):
    install(2).outer(1.0)
    files = list(tmp_path.rglob("*.nbc"))
    assert len(files) == 2
    for path in files:
        path.write_bytes(path.read_bytes()[:500])
    assert install(2).outer(1.0) == 3
    assert all(path.stat().st_size > 500 for path in files)


def test_the_interpreted_twin_runs_no_machine_code_and_forgetting_mends_it(install):
    module = install(2)
    module.outer(1.0)
    module.FACTOR = 5  # the machine code is now wrong for its source
    with interpreting():
        assert (runnable(module.outer)(1.0), module.outer(1.0)) == (6, 3)
    forget_compiled()
    assert module.outer(1.0) == 6


def test_a_function_compiles_where_no_folder_can_be_written(install, monkeypatch):
    monkeypatch.setattr("numba.core.caching.CacheImpl._locator_classes", [])
    assert install(2).outer(1.0) == 3
