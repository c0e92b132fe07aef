"""`evactui` on a pseudo-terminal, for tests and benchmarks."""

import fcntl
import os
import select
import struct
import subprocess
import termios
import time

from tests.helpers import EVACTUI


class Terminal:
    def __init__(self, *arguments, size=(80, 24), prepare=None):
        self.fd, self.far_end = os.openpty()
        fcntl.ioctl(self.fd, termios.TIOCSWINSZ, struct.pack("4H", size[1], size[0], 0, 0))
        self.modes = termios.tcgetattr(self.far_end)
        self.output = b""

        def take_terminal():
            fcntl.ioctl(0, termios.TIOCSCTTY, 0)
            if prepare:
                prepare()

        environment = {key: value for key, value in os.environ.items() if key not in ("NO_COLOR", "COLUMNS", "LINES")}
        self.process = subprocess.Popen(
            [*EVACTUI, *arguments],
            stdin=self.far_end,
            stdout=self.far_end,
            stderr=self.far_end,
            env=environment | {"TERM": "xterm-256color", "EVACTUI_ASCII": "0"},
            start_new_session=True,
            preexec_fn=take_terminal,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self.far_end)
        self.hang_up()

    def hang_up(self):
        if self.fd is not None:
            os.close(self.fd)
            self.fd = None

    def send(self, keys):
        os.write(self.fd, keys)

    def read(self, timeout=0.01, most=65536):
        data = os.read(self.fd, most) if select.select([self.fd], [], [], timeout)[0] else b""
        self.output += data
        return data

    def wait_for(self, words, timeout=60):
        """Read until `words` appear in new output."""
        start, deadline = len(self.output), time.monotonic() + timeout
        while words not in self.output[start:]:
            assert time.monotonic() < deadline, f"no {words} in {self.output[-500:]}"
            self.read()

    def wait_for_exit(self):
        deadline = time.monotonic() + 60
        while self.read() or self.process.poll() is None:
            assert time.monotonic() < deadline
        return self.process.returncode
