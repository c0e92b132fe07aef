"""Makes docs/watch.png from the real app: the paper's panic beside a building.

Needs rsvg-convert (Debian: librsvg2-bin) and the DejaVu fonts.
"""

import asyncio
import io
import os
import re
import subprocess
from collections.abc import Awaitable, Callable
from functools import partialmethod
from pathlib import Path
from unittest.mock import patch

from PIL import Image
from rich.console import Console
from rich.terminal_theme import TerminalTheme
from textual.pilot import Pilot

from evactui.watch.app import WatchApp
from evactui.watch.source import Source

PICTURE = Path(__file__).parents[1] / "docs" / "watch.png"
_SIXTEEN = """000000 cd3131 0dbc79 e5e510 2472c8 bc3fbc 11a8cd e5e5e5
              666666 f14c4c 23d18b f5f543 3b8eea d670d6 29b8db ffffff"""
_RGB = [tuple(bytes.fromhex(colour)) for colour in _SIXTEEN.split()]
COLOURS = TerminalTheme(_RGB[0], _RGB[7], _RGB[:8], _RGB[8:])  # a common terminal's; the app uses the terminal's own


async def show_panic(app: WatchApp, pilot: Pilot) -> None:
    """As its wave spreads, with the whole ensemble in."""
    app.session.advance(app.session.simulation.copy().finish().tipped_step - 8)
    await pilot.press(".", "4")
    while "of 1,000 runs" not in app.view.plots.plain:
        await asyncio.sleep(0.1)


async def show_building(app: WatchApp, pilot: Pilot) -> None:
    app.session.advance(150)
    await pilot.press(".", "2")


async def photograph(name: str, arrange: Callable[[WatchApp, Pilot], Awaitable[None]]) -> Image.Image:
    app = WatchApp(Source.of_file(name), paused=True)
    async with app.run_test(size=(112, 38)) as pilot:
        while app.session is None:
            await asyncio.sleep(0.1)
        await arrange(app, pilot)
        await pilot.pause(1)
        with patch.object(Console, "export_svg", partialmethod(Console.export_svg, theme=COLOURS)):
            svg = app.export_screenshot(title=f"evactui watch {name}")
    svg = re.sub(r"@font-face \{.*?\}", "", svg, flags=re.DOTALL)
    svg = svg.replace("Fira Code", "DejaVu Sans Mono").replace("<svg ", '<svg xml:space="preserve" ', 1)
    svg = re.sub(r' textLength="[\d.]+"', "", svg)
    return Image.open(io.BytesIO(subprocess.check_output(["rsvg-convert", "--zoom", "0.7"], input=svg.encode())))


if __name__ == "__main__":
    os.environ |= {"TERM": "xterm-256color", "EVACTUI_ASCII": "0"}
    left, right = asyncio.run(photograph("panic", show_panic)), asyncio.run(photograph("theatre", show_building))
    both = Image.new("RGBA", (left.width + right.width + 10, left.height))
    both.paste(left, (0, 0))
    both.paste(right, (left.width + 10, 0))
    both.save(PICTURE, optimize=True)
