import numpy as np
import pytest

from evacsim import InputError, export_trajectory, load_scenario, read_exits

LINE = (-0.5, 0, 0.5, 0)


def read(tmp_path, tracks, header="# framerate: 1\n# id frame x/m y/m", **options):
    rows = [f"{person} {frame} 0 {y}" for person, ys in enumerate(tracks) for frame, y in enumerate(ys)]
    (tmp_path / "a.txt").write_text("\n".join([header, *rows]))
    return read_exits(tmp_path / "a.txt", line=LINE, **options)


def test_tracks_that_end_start_or_wait_on_the_line_count_once(tmp_path):
    tracks = [[1, -1], [2, 1, 0], [0, -1], [1, 0, 0, -1], [1, 0, 1]]
    (drill,) = read(tmp_path, tracks).drills
    assert (drill.times_s.tolist(), drill.never_crossed) == ([1, 1, 2, 3], 1)


def test_a_tie_between_the_ways_is_settled_by_a_flag(tmp_path):
    tracks = [[1, -1], [-2, -1, 1]]
    with pytest.raises(InputError, match="--outward"):
        read(tmp_path, tracks)
    measured = read(tmp_path, tracks, outward="left")
    assert measured.drills[0].times_s.tolist() == [2]
    assert "only inwards" in " ".join(measured.warnings)


def test_columns_are_found_by_their_headers_in_any_language(tmp_path):
    (tmp_path / "a.csv").write_text("Y (cm);Zeit (ms);X (cm);Person\n30,5;1000;0;a\n-30,5;2000;0;a\n")
    assert read_exits(tmp_path / "a.csv", line=LINE).drills[0].times_s.tolist() == [1.5]


def test_random_walks_cross_at_the_frames_that_pedpy_finds(tmp_path):
    pedpy = pytest.importorskip("pedpy")
    tracks = 3 - np.cumsum(np.random.default_rng(0).normal(0.2, 0.3, (40, 80)), axis=1)
    ours = read(tmp_path, tracks).drills[0].times_s
    loaded = pedpy.load_trajectory_from_txt(trajectory_file=tmp_path / "a.txt")
    _, theirs = pedpy.compute_n_t(traj_data=loaded, measurement_line=pedpy.MeasurementLine([LINE[:2], LINE[2:]]))
    assert ours.tolist() == sorted(theirs["frame"])


def test_a_column_of_floors_is_chosen_from(tmp_path):
    rows = [f"{person} {frame} 0 {1 - 2 * frame} {person % 3}" for person in range(7) for frame in (0, 1)]
    (tmp_path / "a.txt").write_text("\n".join(["# framerate: 1", "# id frame x/m y/m floor", *rows]))
    with pytest.raises(InputError, match="floors 0, 1, 2"):
        read_exits(tmp_path / "a.txt", line=LINE)
    assert len(read_exits(tmp_path / "a.txt", line=LINE, floor=0).drills[0].times_s) == 3


def test_our_own_tracks_give_each_doors_escapes(tmp_path):
    pytest.importorskip("pedpy")
    result = export_trajectory(load_scenario("lecture-hall"), tmp_path / "a.sqlite")
    (drill,) = read_exits(tmp_path / "a.sqlite", line=[(8.5, 0.5, 9.5, 0.5), (0.5, 11.5, 0.5, 12.5)]).drills
    for door, times_s in enumerate(drill.doors.values()):
        assert times_s == pytest.approx(result.escape_times_s[result.exit == door])
    assert (len(drill.doors), drill.never_crossed) == (2, 0)
