"""How long commands take to answer."""

import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.measure import command, show
from tests.helpers import default_signals
from tests.scenario.test_format_1 import PAST_A_LIMIT
from tests.terminal import Terminal


def interruption(*arguments: str, after: bytes) -> tuple[float, float]:
    """The seconds until `after` appears, and from Ctrl-C to the end."""
    started = time.perf_counter()
    with Terminal(*arguments, prepare=default_signals) as terminal:
        terminal.wait_for(after)
        seen = time.perf_counter()
        terminal.send(b"\x03")
        terminal.wait_for_exit()
        return seen - started, time.perf_counter() - seen


def main() -> None:
    tiny = ["batch", "panic", "--runs", 1, "--no-save", "--json"]
    for words in (["--help"], ["check", "panic"], ["check", "club"]):
        show(" ".join(words), f"{median(command(*words).seconds for _ in range(7)):.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        cold, warm = (command(*tiny, env={"NUMBA_CACHE_DIR": folder}).seconds for _ in range(2))
        show("one run, with and without the first compile", f"{cold:.1f} s, {warm:.1f} s")
        refusals = {}
        for name, (text, _) in PAST_A_LIMIT.items():
            Path(folder, "a.toml").write_text(text)
            refusals[name] = command("check", Path(folder, "a.toml")).seconds
        slowest = max(refusals, key=refusals.__getitem__)
        show("slowest refusal of a file past a limit", f"{refusals[slowest]:.2f} s ({slowest})")
        first, stop = interruption("batch", "panic", "--runs", "10000000", "--out", f"{folder}/many", after=b"left")
        show("10 million runs: first estimate of the time left", f"{first:.1f} s")
    show("Ctrl-C ends batch, watch", f"{stop:.2f} s, {interruption('watch', 'panic', after=b'competing')[1]:.2f} s")
