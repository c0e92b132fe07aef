"""Dask clusters that cannot work. Each is started here, on the loopback interface."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

from evacsim import EvacsimError, open_results, run_batch
from evacsim.ensemble.running import cluster as watched
from evacsim.errors import InputWarning
from tests.helpers import room

distributed = pytest.importorskip("distributed")
WITHOUT_EVACTUI = "import sys; sys.modules['evacsim'] = None\n"
DASK = "import sys; from dask.__main__ import main; sys.exit(main())"


@pytest.fixture
def start(tmp_path):
    """Starts a scheduler, or with its address a worker. Returns the process and the scheduler's address."""
    processes = []

    def start(address=None, *, has_evactui=True):
        note = tmp_path / "scheduler.json"
        role = ["worker", address, "--no-nanny", "--nthreads", "1"] if address else ["scheduler", "--port", "0"]
        options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        options += [] if address else ["--scheduler-file", note]
        script = DASK if has_evactui else WITHOUT_EVACTUI + DASK
        processes.append(subprocess.Popen([sys.executable, "-c", script, *role, *options], stderr=subprocess.DEVNULL))
        deadline = time.monotonic() + 60
        while not (note.exists() and note.read_text().strip().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        return processes[-1], json.loads(note.read_text())["address"]

    yield start
    for process in processes:
        process.kill()
        process.wait()


def test_a_scheduler_without_evactui_is_named(start):
    _, address = start(has_evactui=False)
    with pytest.raises(
        EvacsimError, match=r"the scheduler at .* cannot import evactui .* on the scheduler and on every"
    ):
        run_batch(room(4), scheduler=address)


@pytest.mark.slow
def test_no_workers_and_then_one_without_evactui_are_named(start, monkeypatch):
    _, address = start()
    monkeypatch.setenv(watched.WAIT_SETTING, "1.5")
    monkeypatch.setattr(watched, "_WARN_AFTER_S", 0)
    with (
        pytest.warns(InputWarning, match="has no workers"),
        pytest.raises(EvacsimError, match=r"no workers for 1\.5 s"),
    ):
        run_batch(room(4), scheduler=address)
    monkeypatch.setenv(watched.WAIT_SETTING, "60")
    start(address, has_evactui=False)
    with pytest.warns(InputWarning), pytest.raises(EvacsimError, match=r"the worker at .* cannot import evactui"):
        run_batch(room(4), scheduler=address)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the scheduler at")
@pytest.mark.parametrize("fate", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "cut off"])
def test_a_lost_scheduler_is_named_and_the_stored_runs_stay(start, tmp_path, monkeypatch, fate):
    scheduler, address = start()
    start(address)
    monkeypatch.setenv(watched.WAIT_SETTING, "60")

    def lose_it(progress):
        if progress.done:
            monkeypatch.setattr(watched, "_ANSWER_S", 1)
            os.kill(scheduler.pid, fate)

    with pytest.raises(EvacsimError, match=r"no longer answers\. Stored runs are kept"):
        run_batch(room(4), runs=10**6, scheduler=address, out=tmp_path / "runs", progress=lose_it)
    assert open_results(tmp_path / "runs").runs.count > 0


def test_another_version_is_refused():
    with pytest.raises(EvacsimError, match=r"the worker has evactui 0\.0\.9; install"):
        watched._require_evactui("the worker", "0.0.9")
