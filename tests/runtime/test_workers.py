import os
import socket
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest
import xarray as xr

import tombana as tb
from tombana.runtime import executors, workers
from tombana.runtime.fingerprint import fingerprint
from tombana.runtime.workers import Workers
from tombana.translation import speaking, translated

SI = tb.SerialInterval.gamma(2.6, 1.5)
ESTIMATE = partial(tb.estimate_rt, si=SI)


def regions(count=6):
    return {f"region {n}": n * tb.load_example("flu1918") for n in range(1, count + 1)}


def assert_same(outcome, expected):
    assert list(outcome.done) == list(expected.done)
    assert outcome.failed == expected.failed
    for name, result in outcome.done.items():
        xr.testing.assert_identical(result, expected.done[name])


def test_results_and_failures_do_not_depend_on_the_number_of_processes():
    items = regions(3) | {"short": [1, 2]} | regions(5)
    serial = Workers().run(ESTIMATE, items)
    assert len(serial.done) == 5
    assert serial.failed["short"].startswith("too short")
    assert_same(Workers(jobs=2).run(ESTIMATE, items), serial)


def test_a_workers_warning_reaches_the_user_with_its_region():
    items = {"revised": [9, 9, 9, -2, *[9] * 9], "whole": [9] * 12}
    with pytest.warns(tb.TombanaWarning, match="^revised: .*downward"):
        Workers(jobs=2).run(ESTIMATE, items)


def test_a_workers_failure_can_be_said_in_french():
    items = {"short": [1, 2, 7], "whole": [9] * 12}
    with speaking("fr"):
        cause = Workers(jobs=2).run(ESTIMATE, items).failed["short"]
        assert translated(cause).startswith("série trop courte pour une estimation")
    assert cause.startswith("too short")


def test_only_the_region_that_kills_its_worker_twice_fails(tmp_path):
    def square_or_die(number):
        mark = tmp_path / str(number)
        if number == 2 or (number == 5 and not mark.exists()):
            mark.touch()
            os.kill(os.getpid(), 9)
        return number**2

    with pytest.warns(tb.TombanaWarning, match="^[25]: its worker died, and it will be tried"):
        outcome = Workers(jobs=2).run(square_or_die, {str(n): n for n in range(12)})
    assert outcome.done == {str(n): n**2 for n in range(12) if n != 2}
    assert list(outcome.failed) == ["2"]
    assert "died each time" in outcome.failed["2"]


def test_a_store_keeps_a_seed_that_was_not_given(tmp_path):
    first = Workers(store=tmp_path / "new").lasting_seed(None)
    assert Workers(store=tmp_path / "new").lasting_seed(None) == first
    assert Workers(store=tmp_path / "new").lasting_seed(7) == 7


def test_an_interrupted_run_resumes_with_nothing_lost(tmp_path, monkeypatch):
    items, attempt, attempted = regions(), workers._attempt, []

    def interrupt_the_fourth(work, item):
        attempted.append(float(item[0]))
        if len(attempted) == 4:
            raise KeyboardInterrupt
        return attempt(work, item)

    expected = Workers().run(ESTIMATE, items)
    monkeypatch.setattr(workers, "_attempt", interrupt_the_fourth)
    with pytest.raises(KeyboardInterrupt):
        Workers(store=tmp_path).run(ESTIMATE, items)
    with pytest.warns(tb.TombanaWarning, match="3 of 6 were finished"):
        assert_same(Workers(store=tmp_path).run(ESTIMATE, items), expected)
    assert attempted == [5, 10, 15, 20, 20, 25, 30]


def test_other_data_or_settings_are_not_taken_for_finished_work(tmp_path):
    Workers(store=tmp_path).run(ESTIMATE, regions(1))
    other = Workers(store=tmp_path).run(partial(ESTIMATE, window=3), regions(1))
    assert other.done["region 1"].attrs["window"] == 3
    edited = regions(1)
    edited["region 1"][-1] = 77
    assert Workers(store=tmp_path).run(ESTIMATE, edited).done["region 1"].cases[-1] == 77


def test_a_damaged_saved_result_is_worked_out_again(tmp_path):
    expected = Workers(store=tmp_path).run(ESTIMATE, regions(1))
    next(tmp_path.iterdir()).write_bytes(b"cut off")
    with pytest.warns(tb.TombanaWarning, match="worked out again"):
        assert_same(Workers(store=tmp_path).run(ESTIMATE, regions(1)), expected)


def test_a_fingerprint_is_the_same_in_another_process():
    code = (
        "import tombana as tb, functools; from tombana.runtime.fingerprint import fingerprint;"
        "work = functools.partial(tb.estimate_rt, si=tb.SerialInterval.gamma(2.6, 1.5));"
        "print(fingerprint(work, tb.load_example('madagascar2020')))"
    )
    there = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert there.stdout.strip() == fingerprint(ESTIMATE, tb.load_example("madagascar2020"))


@pytest.fixture
def cluster(tmp_path):
    """The address of a real scheduler on loopback, and its process and its two workers'."""
    dask, log = str(Path(sys.executable).with_name("dask")), tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [
        [dask, "scheduler", *local, "--port", "0", "--scheduler-file", log],
        *[[dask, "worker", *local, "--scheduler-file", log, "--no-nanny", "--nthreads", "1"]] * 2,
    ]
    processes = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for command in commands]
    try:
        from distributed import Client

        with Client(scheduler_file=str(log), timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_serial_results(cluster, tmp_path):
    address, (_, *workers) = cluster
    victim, mark = workers[0].pid, tmp_path / "killed"

    def estimate_or_die(cases, estimate=ESTIMATE):
        time.sleep(0.2)
        if os.getpid() == victim:
            mark.touch()
            os.kill(victim, 9)
        return estimate(cases)

    outcome = Workers(scheduler=address).run(estimate_or_die, regions())
    assert mark.exists()
    assert workers[0].wait(timeout=10) == -9
    assert_same(outcome, Workers().run(ESTIMATE, regions()))


@pytest.mark.slow
def test_losing_the_scheduler_keeps_what_finished_and_says_how_to_resume(
    cluster, tmp_path, monkeypatch
):
    address, (scheduler, *_) = cluster
    store, held, keep = tmp_path / "finished", tmp_path / "held", workers._keep
    held.touch()

    def estimate_when_let(cases, estimate=ESTIMATE):
        while held.exists() and cases[0] > 5:
            time.sleep(0.1)
        return estimate(cases)

    def keep_and_kill(result, path):
        keep(result, path)
        scheduler.kill()

    monkeypatch.setattr(executors, "_CONNECT_SECONDS", 3)
    monkeypatch.setattr(workers, "_keep", keep_and_kill)
    outcome = Workers(scheduler=address, store=store).run(estimate_when_let, regions(2))
    assert list(outcome.done) == ["region 1"]
    assert outcome.failed["region 2"].endswith(f'repeat the run, which resumes from "{store}"')
    held.unlink()
    with pytest.warns(tb.TombanaWarning, match="1 of 2 were finished"):
        resumed = Workers(store=store).run(estimate_when_let, regions(2))
    assert_same(resumed, Workers().run(ESTIMATE, regions(2)))


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(executors, "_CONNECT_SECONDS", 1)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(tb.InputError, match="no Dask scheduler answers"):
            Workers(scheduler=address).run(ESTIMATE, regions(2))
