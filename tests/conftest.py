import os
import signal
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

from evactui.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
os.environ["EVACTUI_ASCII"] = "0"

DATA = Path(__file__).parents[2] / "shared" / "data"


def pytest_configure(config):
    """Compile the kernels once, before any workers start, so that they all load it from the cache."""
    if not hasattr(config, "workerinput"):
        from evacsim import Simulation
        from tests.buildings import build, hall
        from tests.helpers import room

        Simulation(room(4)).finish()
        Simulation(build(hall())).finish()


@pytest.fixture
def real_data():
    if not DATA.is_dir():
        pytest.skip("the measured experiments are not part of the repository; they belong in ../shared/data")
    return DATA


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    """Runs a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["evactui", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        return Outcome(end.value.code or 0, *capsys.readouterr())

    return run
