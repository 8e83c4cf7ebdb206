"""Each test has a cache of its own, and a model of one line."""

import os
import subprocess
import sys

import numpy as np
import pytest

import tombana as tb
from tombana.models.quiet import quiet
from tombana.runtime.compiled import store
from tombana.runtime.traces import group_of

with quiet():
    import pymc as pm

    from tombana.inference.mcmc.compiling import cache
    from tombana.inference.mcmc.density import Density


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(cache, "_IN_MEMORY", {})
    return tmp_path


def density_of(centre=1.0, factor=2.0):
    """As a new process would get it. Both numbers are compiled in."""
    with quiet(), pm.Model() as model:
        pm.Deterministic("multiple", factor * pm.Normal("x", centre))
        cache._IN_MEMORY.clear()
        return Density(model, [()])


def assert_right(density, centre=1.0, factor=2.0):
    value, gradient = density(np.array([5.0]))
    assert value == pytest.approx(-((5 - centre) ** 2 + np.log(2 * np.pi)) / 2)
    assert gradient == pytest.approx(centre - 5)
    assert density.values(np.array([5.0]), ["multiple"])["multiple"] == 5 * factor


def test_a_damaged_entry_is_replaced(folder):
    density_of()
    (path,) = folder.iterdir()
    whole = path.read_bytes()
    middle = len(whole) // 2
    for damaged in (
        whole[:middle],
        whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :],
    ):
        path.write_bytes(damaged)
        assert_right(density_of())
        mended = path.read_bytes()
        assert mended != damaged
    assert_right(density_of())
    assert path.read_bytes() == mended  # a new compilation would have another symbol


@pytest.mark.parametrize("other", [{"centre": 1.001}, {"factor": 2.001}])
def test_the_guard_catches_another_models_code_under_this_ones_key(folder, monkeypatch, other):
    monkeypatch.setattr(cache, "graph_key", lambda *_: "one key for all")
    density_of()
    assert_right(density_of(**other), **other)


def test_wrong_or_unreadable_ops_in_pytensors_cache_are_not_used(folder, monkeypatch):
    wrong, compile_graph = density_of(centre=3.0).code, cache.compile_graph
    faults = iter([lambda: wrong, lambda: next(iter(()))])

    def from_a_bad_cache(graph, reuse_ops):
        return next(faults)() if reuse_ops else compile_graph(graph, reuse_ops)

    monkeypatch.setattr(cache, "compile_graph", from_a_bad_cache)
    assert_right(density_of())
    assert_right(density_of(factor=3.0), factor=3.0)


def test_code_that_stays_wrong_gives_way_to_pymcs_own_and_is_not_kept(folder, monkeypatch):
    wrong = density_of(centre=3.0).code
    monkeypatch.setattr(cache, "compile_graph", lambda *_, **__: wrong)
    with pytest.warns(tb.TombanaWarning, match="differs from PyMC's own evaluation"):
        assert_right(density_of())
    assert len(list(folder.iterdir())) == 1


def test_the_entries_used_longest_ago_make_room(tmp_path, folder, monkeypatch):
    code = density_of().code
    entries = [store.Entry(tmp_path / "small", key) for key in "abc"]
    for age, entry in enumerate(entries[:2]):
        entry.save([code.keep])
        os.utime(entry.path, (age, age))
    monkeypatch.setattr(store, "MOST_BYTES", 2.5 * entries[0].path.stat().st_size)
    assert entries[0].load()
    entries[2].save([code.keep])
    assert [entry.path.exists() for entry in entries] == [True, False, True]


def test_a_cache_that_cannot_be_written_is_done_without(folder, monkeypatch):
    (folder / "file").touch()
    monkeypatch.setattr(cache, "cache_folder", lambda: folder / "file" / "cache")
    assert_right(density_of())


PINNED = """
import itertools, sys, numpy as np, tombana as tb
from numba.core.bytecode import FunctionIdentity
from tombana.models.quiet import quiet
with quiet():
    import pymc as pm, pytensor.link.numba.dispatch
    from tombana.inference.mcmc.compiling import cache
# Count functions as numba does without PyTensor 2.38.3's patch, so that only names tell them apart.
FunctionIdentity._unique_ids = itertools.count(10**6)
if len(sys.argv) > 2:
    cache._checked_compilation = cache.PublicCode = None
for rate in sys.argv[1:]:
    with pm.Model() as model:
        pm.Deterministic("rate", float(rate) + 0 * pm.Normal("x", float(rate)))
    drawn = tb.sample(model, seed=1).posterior
    print(float(drawn["rate"].mean()), repr(float(drawn["x"].sum())))
"""


@pytest.mark.slow
def test_two_processes_compile_and_a_third_loads_both_all_without_a_home(tmp_path):
    (tmp_path / "file").touch()
    chosen = ("PYTENSOR_FLAGS", "PYTENSORRC", "XDG_CACHE_HOME")
    environment = {name: value for name, value in os.environ.items() if name not in chosen}
    environment |= {"HOME": str(tmp_path / "file" / "home"), "TMPDIR": str(tmp_path)}

    def run(*rates):
        command = [sys.executable, "-c", PINNED, *rates]
        return subprocess.check_output(command, env=environment, text=True).splitlines()

    apart = run("0.25") + run("0.5")
    assert [line.split()[0] for line in apart] == ["0.25", "0.5"]
    assert run("0.25", "0.5") == apart
    assert len(list(tmp_path.glob("tombana-*/pytensor/numba/tombana/*"))) == 2


def sampled_mean():
    with pm.Model() as model:
        pm.Normal("x", 4)
    return group_of(tb.sample(model, seed=1, chains=2))["x"]


def test_without_pytensors_internals_the_public_interface_samples(folder, monkeypatch):
    monkeypatch.delattr("pytensor.link.numba.dispatch.numba_funcify")
    monkeypatch.setattr(cache, "PublicCode", interpreted(cache.PublicCode))
    with pytest.warns(tb.TombanaWarning, match="ImportError.*PyMC's public interface"):
        draws = sampled_mean()
    assert (float(draws.mean()), float(draws.std())) == pytest.approx((4, 1), abs=0.13)


def interpreted(compiler):
    """PyTensor 3 itself compiles by the name that the test takes away."""
    import pytensor

    return pytensor.config.change_flags(mode="FAST_COMPILE")(lambda graph: compiler(graph))


def test_without_nutpies_private_class_the_draws_are_the_same(monkeypatch):
    expected = sampled_mean()
    monkeypatch.delattr("nutpie.compile_pymc.CompiledPyMCModel")
    with pytest.warns(tb.TombanaWarning, match="nutpie .* public interface"):
        np.testing.assert_array_equal(sampled_mean(), expected)


def test_draws_that_nutpie_made_from_another_density_are_not_returned(monkeypatch):
    from tombana.inference.mcmc import chains

    expected, other, calling = sampled_mean(), density_of().bound, chains.calling_machine_code
    monkeypatch.setattr(chains, "calling_machine_code", lambda _, start: calling(other, start))
    with pytest.warns(tb.TombanaWarning, match="not those of its draws"):
        np.testing.assert_array_equal(sampled_mean(), expected)
