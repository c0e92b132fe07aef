"""The live view on a pseudo-terminal of 120 x 40."""

import time
from statistics import median

import psutil

from benchmarks.measure import show
from tests.terminal import Terminal

SIZE = (120, 40)
LONG_RUN = ["--set", "contagion.strength=1e7", "--set", "run.max_steps=1000000000"]


class Screen(Terminal):
    """Reads at a limited rate, as behind a slow link. With `buffered`, the link takes all at once, as SSH does."""

    def __init__(self, *arguments: str, bits_a_second: float = 1e12, buffered: bool = False) -> None:
        super().__init__("watch", *arguments, size=SIZE)
        self.bytes_a_second, self.buffered = bits_a_second / 8, buffered
        self.in_transit, self.arrived, self.then = b"", b"", time.perf_counter()

    def pump(self) -> None:
        time.sleep(0.002)
        now = time.perf_counter()
        allowed, self.then = min(int((now - self.then) * self.bytes_a_second) + 1, 2**20), now
        self.in_transit += self.read(0, 2**20 if self.buffered else allowed)
        fresh, self.in_transit = self.in_transit[:allowed], self.in_transit[allowed:]
        if self.buffered:  # a real terminal answers when asked for the cursor
            self.send(b"\x1b[2;1R" * (self.arrived[-3:] + fresh).count(b"\x1b[6n"))
        self.arrived += fresh

    def until(self, words: bytes) -> float:
        started, start = time.perf_counter(), len(self.arrived)
        while words not in self.arrived[start:]:
            assert time.perf_counter() - started < 30, words
            self.pump()
        return time.perf_counter() - started

    def traffic(self, seconds: float) -> tuple[float, float]:
        """KB a second, and the share of one core."""
        process, started, start = psutil.Process(self.process.pid), time.perf_counter(), len(self.arrived)
        busy = sum(process.cpu_times()[:2])
        while time.perf_counter() - started < seconds:
            self.pump()
        return (len(self.arrived) - start) / 1000 / seconds, (sum(process.cpu_times()[:2]) - busy) / seconds

    def key_latency(self) -> str:
        """Goes through the colour modes, and waits for the legend of each."""
        self.until(b"competing")
        self.traffic(2)
        waits = []
        for words in [b"cooperates", b"crowd1", b"stood", b"so far", b"far from", b"competitive"] * 4:
            self.traffic(0.23)
            self.send(b"c")
            waits.append(self.until(words))
        return f"median {1000 * median(waits):.0f} ms, worst of 24 {1000 * max(waits):.0f} ms"


def main() -> None:
    firsts = []
    for _ in range(5):
        with Screen("panic") as screen:
            firsts.append(screen.until(b"competing"))
    show("first frame of the crowd", f"{median(firsts):.2f} s")
    with Screen("panic") as screen:
        screen.until(b"competing")
        seconds = [screen.traffic(1) for _ in range(30)]
        rates = [rate for rate, _ in seconds]
        show(
            "output in the first 30 s",
            f"{sum(rates) / 30:.0f} KB/s, at most {max(rates):.0f}; {median(cpu for _, cpu in seconds):.0%} of a core",
        )
        screen.send(b" ")
        screen.traffic(1.5)
        show("paused", "{:.2f} KB/s; {:.1%} of a core".format(*screen.traffic(5)))
    for name in ("school", "theatre"):
        with Screen(name) as screen:
            screen.until(b"competing")
            show(f"output of {name}, worst of 15 s", f"{max(screen.traffic(1)[0] for _ in range(15)):.0f} KB/s")
    cases = {
        "at top speed": (["--speed", "max", *LONG_RUN], {}),
        "at 1 Mbit/s, 60 fps": (["--fps", "60", *LONG_RUN], {"bits_a_second": 1e6}),
        "at 0.25 Mbit/s behind a large buffer": (LONG_RUN, {"bits_a_second": 2.5e5, "buffered": True}),
        "in a 300 x 300 room at top speed": (
            ["--speed", "max", "--set", "room.width=300", "--set", "room.height=300"],
            {},
        ),
    }
    for name, (arguments, link) in cases.items():
        with Screen("panic", *arguments, **link) as screen:
            show(f"a key {name}", screen.key_latency())
