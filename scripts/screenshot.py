"""Makes docs/watch.png from the real app. Needs rsvg-convert (Debian: librsvg2-bin) and the DejaVu fonts."""

import asyncio
import os
import re
import subprocess
from functools import partialmethod
from pathlib import Path
from unittest.mock import patch

from rich.console import Console
from rich.terminal_theme import TerminalTheme

from evactui.watch.app import WatchApp
from evactui.watch.source import Source

PICTURE = Path(__file__).parents[1] / "docs" / "watch.png"
_SIXTEEN = """000000 cd3131 0dbc79 e5e510 2472c8 bc3fbc 11a8cd e5e5e5
              666666 f14c4c 23d18b f5f543 3b8eea d670d6 29b8db ffffff"""
_RGB = [tuple(bytes.fromhex(colour)) for colour in _SIXTEEN.split()]
COLOURS = TerminalTheme(_RGB[0], _RGB[7], _RGB[:8], _RGB[8:])  # a common terminal's; the app uses the terminal's own


async def photograph() -> str:
    """`panic` as its wave spreads, with the whole ensemble in."""
    app = WatchApp(Source.of_file("panic"), paused=True)
    async with app.run_test(size=(120, 38)) as pilot:
        while app.session is None:
            await asyncio.sleep(0.1)
        app.session.advance(app.session.simulation.copy().finish().tipped_step - 8)
        await pilot.press(".", "4")
        while "of 1,000 runs" not in app.view.plots.plain:
            await asyncio.sleep(0.1)
        await pilot.pause()
        with patch.object(Console, "export_svg", partialmethod(Console.export_svg, theme=COLOURS)):
            return app.export_screenshot()


if __name__ == "__main__":
    os.environ |= {"TERM": "xterm-256color", "EVACTUI_ASCII": "0"}
    svg = re.sub(r"@font-face \{.*?\}", "", asyncio.run(photograph()), flags=re.DOTALL)
    svg = svg.replace("Fira Code", "DejaVu Sans Mono").replace("<svg ", '<svg xml:space="preserve" ', 1)
    svg = re.sub(r' textLength="[\d.]+"', "", svg)
    subprocess.run(["rsvg-convert", "--zoom", "0.8", "--output", PICTURE], input=svg.encode(), check=True)
