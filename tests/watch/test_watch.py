"""The live view, driven by Textual's pilot."""

import asyncio
import functools
import json
import math
from pathlib import Path

import numpy as np
import pytest
from textual.command import CommandPalette

from evacsim import Simulation, load_scenario, run_batch
from evactui.report.terminal.palette import EXIT, LEVELS, PERSON, WALL, Look, character
from evactui.report.terminal.picture import shrink
from evactui.watch import player
from evactui.watch.app import WatchApp
from evactui.watch.keys import KEYS
from evactui.watch.session import Session
from evactui.watch.source import Source
from tests.helpers import ROOM, room, same_escapes


def asynchronous(test):
    @functools.wraps(test)
    def run(*arguments, **keywords):
        asyncio.run(test(*arguments, **keywords))

    return run


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():
            await asyncio.sleep(0.02)


def screen(app):
    return "\n".join(strip.text for strip in app.screen._compositor.render_strips())


async def shows(app, words):
    await until(lambda: words in screen(app))


def watching(name="panic", settings=None, **options):
    return WatchApp(Source.of_file(name, settings), **({"paused": True} | options))


async def ready(app):
    await shows(app, "competing")
    await asyncio.sleep(0.25)


@asynchronous
async def test_the_keys_of_time():
    app = watching()
    async with app.run_test() as pilot:
        await ready(app)
        await pilot.press(*"...,")
        assert app.frame.snapshot.step == 2
        escaped = app.frame.result.escaped
        await pilot.press("e")
        await until(lambda: not app.seeking_escape and app.frame.result.escaped == escaped + 1)
        assert app.frame.result.escape_steps[-1] == app.frame.snapshot.step
        await pilot.press("+", "+", "-")
        assert "paused 16×" in screen(app)
        await pilot.press("space")
        await until(lambda: app.frame.time_s > 15)
        await pilot.press("space")
        step = app.frame.snapshot.step
        await asyncio.sleep(0.3)
        assert app.frame.snapshot.step == step
        await pilot.press("b")
        assert app.frame.snapshot.step == max(step - 192, 0)
        await pilot.press(".", "r")
        await until(lambda: app.frame.snapshot.step == 0)
        await pilot.press("n", "n", "p")
        await shows(app, "run 1")
        await pilot.press("q")
        await until(lambda: app.return_code == 0)


@asynchronous
async def test_ctrl_c_quits_with_status_130():
    app = watching()
    async with app.run_test() as pilot:
        await pilot.press("ctrl+c")
        await until(lambda: app.return_code is not None)
    assert app.return_code == 130


@asynchronous
async def test_a_watched_run_is_the_batchs_run_and_ends_with_its_summary():
    app = watching(speed=math.inf, paused=False)
    async with app.run_test():
        await shows(app, "Everyone is out")
        assert same_escapes(app.frame.result, Simulation(load_scenario("panic")).finish())
        for words in ("α = ", "540 / 540", "tipped at", "door 540", "q Quit"):
            await shows(app, words)
        assert "…" not in screen(app)


@asynchronous
async def test_the_keys_of_the_view():
    app = watching("club", {"run.runs": 30})
    async with app.run_test(size=(120, 40)) as pilot:
        await ready(app)
        app.session.advance(400)
        pictures = set()
        for words in ("cooperates", "dancers", "stood 60 s", "s so far", "far from an exit", "cooperative"):
            await pilot.press("c")
            await shows(app, words)
            pictures.add(app.view.room._rows.tobytes())
        assert len(pictures) == 6
        fit = app.view.room.zoom
        await pilot.press("z", "z", "x")
        assert app.view.room.zoom > fit
        corner = app.view.room._corner
        await pilot.press("left")
        assert app.view.room._corner[0] < corner[0]
        await pilot.press("0")
        assert app.view.room.zoom == fit
        for key, words in (
            ("2", "mean propensity"),
            ("3", "share of bursts"),
            ("tab", "of 30 runs"),
            ("4", "this run"),
            ("1", "P(lapse"),
        ):
            await pilot.press(key)
            await shows(app, words)
        log_log = app.view.plots.plain
        await pilot.press("l")
        await until(lambda: app.view.plots.plain != log_log)


@asynchronous
async def test_help_lists_every_key_and_the_palette_runs_commands():
    app = watching()
    async with app.run_test() as pilot:
        await ready(app)
        await pilot.press("?")
        assert all(key.words in screen(app) for key in KEYS)
        await pilot.press("escape", "ctrl+p")
        assert isinstance(app.screen, CommandPalette)
        await shows(app, "key: ")
        await pilot.press(*"next colour")
        await until(lambda: "Next colour mode" in screen(app) and screen(app).count("key: ") == 1)
        await pilot.press("enter")
        await until(lambda: app.view.mode == "strategy")


@asynchronous
async def test_interventions_are_saved_as_the_very_same_run():
    app = watching("club")
    async with app.run_test(size=(120, 40)) as pilot:
        await ready(app)
        await pilot.press("n")
        await shows(app, "run 1")
        await pilot.press(".", "j", "1", ",", "5", "enter")
        await shows(app, "such as 3.3")
        await pilot.press("backspace", "backspace", "6", "enter", "]", "[", "[")
        assert app.frame.snapshot.strength == 12.8
        await pilot.press(".", "a", "escape", "a", "left", "up")
        x, y = app.view.room.cursor
        await pilot.press("enter", ".", "d", "enter")
        await shows(app, "F opens")
        view = app.view.room
        spots = {
            view.cell_at(column, row): (column + 1, row + 1)
            for column in range(view.size.width)
            for row in range(view.size.height)
        }
        await pilot.click(view, spots[17, 0])
        await pilot.click(view, next(spots[20, row] for row in (12, 13) if (20, row) in spots))
        await pilot.press("s", "s")
        simulation = app.session.simulation
    events = simulation.interventions
    assert [event.strength for event in events[:4]] == [16, 20, 16, 12.8]
    assert ((events[4].alarm.x, events[4].alarm.y), events[5].open, events[6].close, events[7].alarm.x) == (
        (x, y),
        "F",
        "M",
        20,
    )
    assert Path("club-saved.toml").read_text() == Path("club-saved-2.toml").read_text()
    saved = Source.of_file("club-saved.toml")
    assert same_escapes(Simulation(saved.scenario, run=saved.run).finish(), simulation.finish())


def test_rewinding_gives_the_same_run_and_undoes_later_interventions():
    session, straight = Session(load_scenario("panic"), 0), Simulation(load_scenario("panic"))
    session.advance(50)
    session.intervene(close="door")
    session.advance(30)
    session.intervene(open="door")
    for _ in range(100):
        session.advance(20)
    session.intervene(strength=0)
    session.advance(10)
    assert session.rewind(1900) == 1
    straight.wait_when_shut_in = True
    straight.advance(50).intervene(close="door")
    straight.advance(30).intervene(open="door")
    assert same_escapes(session.simulation.finish(), straight.finish())


@asynchronous
async def test_saving_the_file_reloads_it_and_an_error_leaves_the_old_run():
    path = Path("a.toml")
    path.write_text(ROOM.format(10))
    app = watching("a.toml")
    async with app.run_test() as pilot:
        await ready(app)
        await pilot.press(".")
        path.write_text(ROOM.format(10) + "'[bold]x[/]' = 1")
        await shows(app, "[bold]x[/]: unknown key")
        assert app.frame.snapshot.step == 1
        path.write_text("name = '[red]x[/] \\u001b'\n" + ROOM.format(20))
        await shows(app, "0 / 240")
        assert "[red]x[/]" in screen(app) and "unknown key" not in screen(app)


@asynchronous
async def test_a_replay_matches_the_stored_run_or_says_that_it_cannot():
    results = run_batch(room(8), runs=20, out="o")
    app = WatchApp(Source.of_results("o", "slowest"), speed=math.inf)
    async with app.run_test():
        await shows(app, "matches the stored run")
        assert app.frame.time_s == results.total_times_s.max()
    Path("o/manifest.json").write_text(json.dumps(results.manifest | {"stream": 0}))
    app = WatchApp(Source.of_results("o", 3))
    async with app.run_test():
        await shows(app, "Not the stored run")


@pytest.mark.slow
@asynchronous
async def test_any_size_is_survived():
    app = watching("lecture-hall", paused=False)
    async with app.run_test() as pilot:
        await ready(app)
        for size in ((20, 5), (1, 1), (75, 11), (200, 60), (40, 30), (76, 12), (80, 24)):
            await pilot.resize_terminal(*size)
            await pilot.press("tab", "z", "down", "0", "?", "escape")
        await shows(app, "q Quit")


@asynchronous
async def test_it_says_so_while_compiling_and_falls_back_to_ascii(monkeypatch):
    monkeypatch.setenv("EVACTUI_ASCII", "1")
    monkeypatch.setattr(player, "is_compiled", lambda _: False)
    load_run = WatchApp.load_run
    monkeypatch.setattr(WatchApp, "load_run", lambda *_: None)
    app = watching(settings={"name": "Café 火"}, speed=500, paused=False)
    async with app.run_test():
        await shows(app, "Compiling the kernel")
        load_run(app, 0)
        await shows(app, "lapses")
        assert screen(app).isascii() and "Compiling" not in screen(app)


@pytest.mark.parametrize("look", [Look(256, True), Look(16, True), Look(0, True), Look(16, False)])
def test_calm_and_panicked_people_walls_and_exits_all_look_different(look):
    assert len({character(code, code, look) for code in (PERSON, PERSON + LEVELS - 1, WALL, EXIT, EXIT - 1, 1)}) == 6


def test_shrinking_keeps_exits_and_thin_walls():
    codes = np.full((4, 12), PERSON, np.uint8)
    codes[0, 0], codes[:, 5], codes[:2, 8:] = EXIT, WALL, PERSON + 4
    assert shrink(codes, 4).tolist() == [[EXIT, WALL, PERSON + 2]]
