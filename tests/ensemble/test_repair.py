"""Folders that were damaged, edited or littered since a batch wrote them."""

import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

from evacsim import InputError, open_results, run_batch, run_sweep
from evacsim.errors import InputWarning
from evacsim.rare_events.folder import require_usable
from tests.helpers import ROOM, room

DAMAGE = {
    "empty": lambda text: "",
    "cut": lambda text: text[:40],
    "zeroed": lambda text: "\0" * len(text),
    "a list": lambda text: "[]",
    "a key lost": lambda text: text.replace('"seed"', '"sead"'),
    "a fingerprint changed": lambda text: text.replace('"fingerprint": "', '"fingerprint": "0'),
    "deleted": None,
}


def damage(folder, kind):
    path = folder / "manifest.json"
    if DAMAGE[kind]:
        path.write_text(DAMAGE[kind](path.read_text()))
    else:
        path.unlink()


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_batch_repairs_a_manifest_only_where_the_chunks_prove_its_scenario(tmp_path, kind):
    first, seen = run_batch(room(5), runs=20, out=tmp_path).summary(), []
    damage(tmp_path, kind)
    before = files_in(tmp_path)
    with pytest.raises(InputError, match="left untouched"):
        run_batch(room(6), runs=20, out=tmp_path)
    assert files_in(tmp_path) == before
    with pytest.warns(InputWarning, match="repaired"):
        run_batch(room(5), runs=20, out=tmp_path, progress=seen.append)
    assert open_results(tmp_path).summary() == first and seen[-1].resumed == 20


def test_runs_that_this_engine_would_not_make_prove_nothing(tmp_path):
    run_batch(room(5), runs=1, out=tmp_path)
    (path,) = tmp_path.glob("chunks/*.npz")
    arrays = dict(np.load(path))
    np.savez(path, **arrays | {"step": arrays["step"] + 1})
    damage(tmp_path, "empty")
    with pytest.raises(InputError, match="no stored runs that prove"):
        run_batch(room(5), runs=1, out=tmp_path)


@pytest.mark.parametrize("kind", ["cut", "deleted", "points"])
def test_a_sweep_repairs_its_manifest(tmp_path, kind):
    grid = {"exits.0.width": [1, 2]}
    first = run_sweep(room(5), grid, runs=5, out=tmp_path).summary()
    if kind == "points":
        path = tmp_path / "manifest.json"
        path.write_text(json.dumps(json.loads(path.read_text()) | {"points": [3]}))
    else:
        damage(tmp_path, kind)
    with pytest.raises(InputError, match="the same sweep again repairs it"):
        open_results(tmp_path)
    with pytest.warns(InputWarning, match="repaired"):
        run_sweep(room(5), grid, runs=5, out=tmp_path)
    assert open_results(tmp_path).summary() == first


def test_report_names_the_command_that_repairs_a_folder_even_a_released_one(cli):
    shutil.copytree(Path(__file__).parents[1] / "data" / "results-format-1", "-my runs")
    damage(Path("-my runs"), "cut")
    refusal = cli("report", "./-my runs")
    assert refusal.status == 2
    assert cli("batch", *shlex.split(refusal.err.partition("evactui batch")[2])).status == 0
    assert len(Path("-my runs/runs.csv").read_text().splitlines()) == 1 + 12
    assert cli("report", "./-my runs").status == 0


@pytest.mark.parametrize("name", [".DS_Store", "Thumbs.db", "desktop.ini", "._notes", "lost+found", ".gitkeep"])
def test_a_folder_with_only_the_systems_own_files_counts_as_empty(tmp_path, name):
    (tmp_path / name).write_text("x")
    require_usable(tmp_path)
    assert run_batch(room(4), runs=2, out=tmp_path).runs.count == 2 and (tmp_path / name).read_text() == "x"


@pytest.mark.parametrize("name", ["thesis.tex", ".bashrc"])
def test_a_folder_with_someones_files_is_still_refused(tmp_path, name):
    (tmp_path / name).touch()
    with pytest.raises(InputError, match="holds other files"):
        run_batch(room(4), runs=2, out=tmp_path)


def test_a_batch_keeps_the_comments_in_the_folders_scenario(cli):
    Path("room.toml").write_text(ROOM.format(4))
    cli("batch", "room.toml", "--runs", 3, "--out", "runs")
    path = Path("runs/scenario.toml")
    cli("batch", "room.toml", "--runs", 4, "--out", "runs")
    assert "runs = 4" in path.read_text()
    edited = b"# checked on site\r\n" + path.read_bytes()
    path.write_bytes(edited)
    for source in (path, "room.toml"):
        assert cli("batch", source, "--runs", 9, "--out", "runs").status == 0
        assert path.read_bytes() == edited and open_results("runs").runs.count == 9


@pytest.mark.parametrize("edit", ["width = 9", "width = ["])
def test_a_scenario_that_no_longer_fits_the_runs_is_set_aside(tmp_path, edit):
    run_batch(room(4), runs=3, out=tmp_path)
    edited = (tmp_path / "scenario.toml").read_text().replace("width = 4", edit)
    (tmp_path / "scenario.toml").write_text(edited)
    with pytest.warns(InputWarning, match="kept as scenario-edited-1.toml"):
        run_batch(room(4), runs=3, out=tmp_path)
    assert (tmp_path / "scenario-edited-1.toml").read_text() == edited and open_results(tmp_path).runs.count == 3
