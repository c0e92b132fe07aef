"""Makes docs/watch.png from the real app. Needs rsvg-convert (Debian: librsvg2-bin) and the DejaVu fonts."""

import asyncio
import os
import re
import subprocess
from pathlib import Path

from evactui.watch.app import WatchApp
from evactui.watch.source import Source

PICTURE = Path(__file__).parents[1] / "docs" / "watch.png"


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
        return app.export_screenshot()


if __name__ == "__main__":
    os.environ |= {"TERM": "xterm-256color", "EVACTUI_ASCII": "0"}
    svg = re.sub(r"@font-face \{.*?\}", "", asyncio.run(photograph()), flags=re.DOTALL)
    svg = svg.replace("Fira Code", "DejaVu Sans Mono").replace("<svg ", '<svg xml:space="preserve" ', 1)
    svg = re.sub(r' textLength="[\d.]+"', "", svg)
    subprocess.run(["rsvg-convert", "--zoom", "0.8", "--output", PICTURE], input=svg.encode(), check=True)
