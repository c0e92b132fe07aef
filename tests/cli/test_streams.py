"""Pipes that close, streams that are closed, and the commands and lines that the program prints."""

import os
import shlex
import subprocess
import time
from pathlib import Path

import pytest

from evacsim import run_batch
from evacsim.ensemble import sweep
from evacsim.geometry import layout
from evactui.cli import setting_up
from tests.helpers import EVACTUI, ROOM, room


@pytest.fixture
def folder(tmp_path):
    run_batch(room(4), runs=5, out=tmp_path / "runs")
    (tmp_path / "times.txt").write_text("\n".join(str(person + person % 3 / 4) for person in range(60)))
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize("command", ["report runs", "analyze times.txt"])
def test_files_are_written_though_no_one_reads_either_stream(folder, command):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*EVACTUI, *command.split(), "--html", "x.html"], cwd=folder, stdout=writing, stderr=writing)
    os.close(writing)
    assert done.returncode == 0 and "</html>" in (folder / "x.html").read_text()


@pytest.mark.parametrize(
    ("command", "status", "error"),
    [
        ("report runs >&-", 0, ""),
        ("batch runs/scenario.toml --out runs --json <&- >&- 2>&-", 0, ""),
        ("--help >&-", 0, ""),
        ("check nothing.toml 2>&-", 2, ""),
        ("watch runs <&-", 2, "needs a terminal"),
        ("--version >/dev/full", 1, "No space left"),
    ],
)
def test_a_closed_or_full_stream_gives_no_traceback(folder, command, status, error):
    done = subprocess.run(f"{shlex.join(EVACTUI)} {command}", shell=True, cwd=folder, capture_output=True, text=True)
    assert done.returncode == status and error in done.stderr
    assert "Traceback" not in done.stderr and "Exception" not in done.stderr and "error" not in done.stdout


@pytest.mark.slow
def test_figures_are_written_without_the_logs_of_libraries(folder):
    chatty = "import logging; logging.basicConfig(level='INFO'); from evactui.cli import main; main()"
    line = [EVACTUI[0], "-c", chatty, "analyze", "times.txt", "--figures", "figures"]
    done = subprocess.run(line, cwd=folder, capture_output=True, text=True)
    assert list(folder.glob("figures/*.pdf")) and done.stderr == "Wrote PNG and PDF figures to figures\n"


@pytest.mark.parametrize("name", ["-res", "--run", "my runs", "it's $HOME"])
def test_the_commands_that_are_printed_can_be_typed(cli, name):
    def accepts(line):
        outcome = cli(*shlex.split(line)[1:])
        return outcome.status == 0 or "watch needs a terminal" in outcome.err

    for line in cli("new", "--from", "cooperative", "--", f"{name}.toml").err.partition("then: ")[2].split(", "):
        assert accepts(line)
    for storing in (f"--out={name}", "--no-save"):
        printed = cli("batch", "--runs", 2, storing, "--", f"{name}.toml").out
        assert accepts(printed.partition("Replay the slowest run: ")[2])


def test_a_long_set_up_shows_progress_and_a_short_one_does_not(cli, monkeypatch):
    def slowly(function):
        return lambda *arguments: time.sleep(0.1) or function(*arguments)

    Path("room.toml").write_text(ROOM.format(4))
    monkeypatch.setattr(setting_up, "_FIRST_S", 60)
    assert "Setting up" not in cli("check", "room.toml").err
    monkeypatch.setattr(setting_up, "_FIRST_S", 0.02)
    monkeypatch.setattr(setting_up, "_LOOK_S", 0.01)
    monkeypatch.setattr(sweep, "with_overrides", slowly(sweep.with_overrides))
    lines = cli("batch", "room.toml", "--runs", 2, "--sweep", "exits.0.width=1,2,3", "--no-save").err
    assert "Setting up: checking the points of the sweep, " in lines and " of 3" in lines
    monkeypatch.setattr(layout, "cell_layout", slowly(layout.cell_layout))
    assert "Setting up: laying out the plan" in cli("check", "room.toml").err
