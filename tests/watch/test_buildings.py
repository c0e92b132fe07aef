"""The live view of buildings."""

import math
from pathlib import Path

import numpy as np
import pytest

from evacsim import Simulation, bundled_scenarios, load_scenario, run_batch
from evactui.watch.app import WatchApp
from evactui.watch.source import Source
from evactui.watch.widgets.colouring import MODES
from tests.buildings import FAULT_PLANS
from tests.helpers import same_escapes
from tests.watch.test_watch import asynchronous, ready, screen, shows, until, watching


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@asynchronous
async def test_floors_are_side_by_side_where_they_fit_and_else_by_a_key():
    app = watching("school")
    async with app.run_test(size=(200, 60)) as pilot:
        await ready(app)
        for words in ("All floors", "floor 2 · 208", "room 206", "main", "0:182", "waiting 598", "waits", "Resume"):
            await shows(app, words)
        await pilot.resize_terminal(80, 24)
        await shows(app, "Floor 0")
        await pilot.press("f", "f")
        await shows(app, "Floor 2")
        await pilot.press("F", "w")
        await shows(app, "Floor 1")
        await until(lambda: app.view.room.size.width == 78 and "Escaped" not in screen(app))


@pytest.mark.slow
@asynchronous
async def test_every_colouring_and_size_is_survived():
    app = watching("school")
    async with app.run_test(size=(120, 40)) as pilot:
        await ready(app)
        app.session.advance(400)
        pictures = set()
        for _ in MODES:
            await pilot.press("c")
            pictures.add(str(app.view.room._lines))
        assert len(pictures) == len(MODES)
        assert "/s" in app.view.counters.plain and "left on stairs" in app.view.counters.plain
        for size in ((20, 5), (1, 1), (75, 11), (200, 60), (40, 30), (80, 24)):
            await pilot.resize_terminal(*size)
            await pilot.press("z", "down", "f", "c", "a", "left", "escape", "x", "0", "w")
        await shows(app, "q Quit")


@asynchronous
async def test_a_scare_and_closed_ways_are_saved_as_the_very_same_run():
    app = watching("school")
    async with app.run_test(size=(160, 50)) as pilot:
        await ready(app)
        app.session.advance(160)
        await pilot.press("a", "right")
        await shows(app, "A scare at")
        await pilot.press("enter")
        await shows(app, "Done: scare at")
        pane = app.view.room
        blueprint = pane._blueprints[0]
        stair = next(
            index for index, one in enumerate(blueprint.storey.openings) if one.name.startswith("east stair 2")
        )
        row, column = np.argwhere(blueprint.signs == stair)[0].tolist()
        await pilot.click(pane, (column + 1, row + 1))
        await shows(app, "east stair 2 closes")
        await pilot.press(".", "d", "enter", "s")
        simulation = app.session.simulation
    assert [event.close for event in simulation.interventions] == [None, "east stair 2", "main"]
    saved = Source.of_file("school-saved.toml")
    assert same_escapes(Simulation(saved.scenario, run=saved.run).finish(), simulation.finish())


@asynchronous
async def test_a_reload_says_that_it_drops_interventions_and_may_change_the_kind_of_plan():
    Path("a.toml").write_text(bundled_scenarios()["office"].read_text())
    app = watching("a.toml")
    async with app.run_test() as pilot:
        await ready(app)
        await pilot.press("]")
        Path("a.toml").write_text(bundled_scenarios()["panic"].read_text())
        await shows(app, "That drops your 1 intervention")
        await shows(app, "Room · propensity")


@asynchronous
async def test_a_replay_matches_and_the_footer_follows_the_state():
    run_batch(load_scenario("rimea-15-corner"), runs=3, out="o")  # its people all arrive, so it starts empty
    app = WatchApp(Source.of_results("o", "slowest"), speed=math.inf, paused=True)
    async with app.run_test() as pilot:
        await shows(app, "space Resume")
        await pilot.press("a", "escape", "space")
        await shows(app, "matches the stored run")
        assert "r Restart" in screen(app) and "Pause" not in screen(app)


@pytest.mark.parametrize("path", sorted(FAULT_PLANS.glob("*.toml")), ids=lambda path: path.stem)
@asynchronous
async def test_every_small_plan_is_watched_to_its_end(path):
    app = WatchApp(Source.of_file(str(path)), speed=math.inf)
    async with app.run_test(size=(100, 30)):
        await ready(app)
        await until(lambda: app.frame.result.finished)
