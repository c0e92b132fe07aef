"""Tracks that end just short of the line. The door is at y = 0, and people leave towards lower y."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from tests.measured.test_measured import REAL

LINE = "--line=-0.5,0,0.5,0"


def walk(*corners, floor=0):
    """A track through some points, with ten samples from each to the next."""
    steps = np.linspace(0, len(corners) - 1, 10 * len(corners) - 9)
    x, y = (np.interp(steps, range(len(corners)), values) for values in zip(*corners, strict=True))
    return np.c_[x, y, np.full(len(steps), floor)]


def ending_at(y, count=1, x=0, floor=0):
    return [walk((x, 3), (x, y), floor=floor)] * count


def write(tracks, third="floor", starts=None):
    starts = starts or [20 * person + person**2 % 7 for person in range(len(tracks))]
    rows = [
        f"{person} {starts[person] + frame} {x:.4f} {y:.4f} {floor if third == 'floor' else 3 * floor + 1.7}"
        for person, track in enumerate(tracks)
        for frame, (x, y, floor) in enumerate(track)
    ]
    Path("a.txt").write_text("\n".join(["# framerate: 10", f"# id frame x/m y/m {third}", *rows]))


def message(cli, *flags):
    return " ".join(cli("analyze", "a.txt", *flags, "--json").err.split())


def follow(cli, advice, *flags):
    """The summary with the advised lines, which must count as many people as the advice says."""
    done = cli("analyze", "a.txt", *re.findall(r"--line=[-\d.,]+", advice), *flags, "--json")
    summary = json.loads(done.out)
    assert f"that counts {summary['people']} of" in advice
    return summary


def test_a_file_whose_tracks_all_end_short_is_refused_for_that_cause(cli):
    write(ending_at(0.05, 6) + ending_at(0.123, 4))
    assert cli("analyze", "a.txt", LINE).status == 2
    advice = message(cli, LINE)
    assert "10 of 10 tracks end just short of the line, within 0.13 m of it" in advice
    assert "--line=-0.5,0.15,0.5,0.15 " in advice
    summary = follow(cli, advice)
    assert (summary["people"], summary["never_crossed"]) == (10, 0)
    assert "short of" not in " ".join(summary["warnings"])


def test_some_short_tracks_are_named_apart_from_those_that_go_elsewhere(cli):
    write(ending_at(0.2, 3) + ending_at(-1, 8) + ending_at(-1, 2, x=4))
    summary = json.loads(cli("analyze", "a.txt", LINE, "--json").out)
    assert (summary["people"], summary["never_crossed"]) == (8, 5)
    short, elsewhere, *_ = summary["warnings"]
    assert "3 of 13 tracks end just short of the line, within 0.2 m" in short
    assert "a further 2 of 13 tracked people never crossed" in elsewhere
    assert "3 of 13 tracks end just short" in " ".join(cli("analyze", "a.txt", LINE).out.split())
    assert follow(cli, short)["people"] == 11


@pytest.mark.parametrize(
    ("others", "other_cause"),
    [
        (ending_at(-0.01, 2), "takes at least 5"),
        ([walk((0, 3), (0, -0.03), (0, 0.03))], "one way as the other"),
        ([walk((0, -2), (0, 3))], "takes at least 5"),
    ],
    ids=["few cross", "one sways over and back", "one walks in"],
)
def test_a_refusal_for_another_cause_names_the_short_tracks(cli, others, other_cause):
    write(others + ending_at(0.1, 9))
    advice = message(cli, LINE)
    assert other_cause in advice
    assert re.search(r"9 of 1\d tracks end just short of the line, within 0.1 m", advice)
    assert follow(cli, advice)["people"] >= 9


@pytest.mark.parametrize("angle", [0, 0.7, 2, 4])
@pytest.mark.parametrize("origin", [0, 5_612_345.678])
def test_the_advised_line_is_wide_enough_for_those_who_come_from_the_sides(cli, angle, origin):
    rotation = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    tracks = [walk((x, 1.5), (x / 8, 0.05)) for x in np.linspace(-3, 3, 9)] + ending_at(0.6)
    write([np.c_[track[:, :2] @ rotation + origin, track[:, 2]] for track in tracks])
    ends = (np.array([[0.5, 0], [-0.5, 0]]) @ rotation + origin).ravel()
    advice = message(cli, "--line=" + ",".join(map(str, ends)), "--outward", "left")
    assert follow(cli, advice, "--outward", "left")["people"] == 10


@pytest.mark.parametrize(
    "track",
    [
        walk((0, 0.3), (0.02, 0.28)),
        walk((0, 0.1), (0, 0.8)),
        walk((0.7, 3), (0.7, -0.3)),
        walk((0, -3), (0, -0.1)),
        walk((0, 3), (0, 1.5)),
        walk((1.3, 3), (1.3, 0.1)),
        walk((0, 3), (0, 0.1), floor=1),
        walk((0, 3), (0, -1), (0, 2), (0, 0.1)),
        np.array([[0, 0.1, 0]]),
    ],
    ids=["stands", "turns away", "passes", "outside", "far", "next door", "upstairs", "counted", "one sample"],
)
@pytest.mark.parametrize("third", ["floor", "z"])
def test_other_tracks_that_end_near_the_line_are_not_called_short(cli, track, third):
    write([track, *ending_at(-1, 8)], third)
    done = cli("analyze", "a.txt", LINE, "--json")
    assert done.status == 0
    assert "short of" not in done.err


def test_each_of_several_lines_is_moved_as_far_as_it_needs(cli):
    write(ending_at(0.1, 4) + ending_at(0.3, 5, x=5) + ending_at(-1, 6, x=10))
    advice = message(cli, LINE, "--line=5.5,0,4.5,0", "--line=9.5,0,10.5,0")
    assert "--line=-0.5,0.12,0.5,0.12 --line=5.5,0.32,4.5,0.32 --line=9.5,0,10.5,0 " in advice
    assert [door["people"] for door in follow(cli, advice)["doors"]] == [4, 5, 6]


def test_people_who_count_at_an_inner_line_are_named_too(cli):
    write(ending_at(0.1, 8))
    advice = message(cli, "--line=-0.5,2,0.5,2", LINE)
    assert [door["name"] for door in follow(cli, advice)["doors"]] == ["-0.5,0.12,0.5,0.12"]


@pytest.mark.parametrize("third", ["floor", "z"])
def test_only_the_chosen_storey_is_looked_at(cli, third):
    write(ending_at(0.1, 7) + ending_at(-1, 8, floor=1), third)
    advice = message(cli, LINE, "--floor", 0)
    assert "7 of 15 tracks end just short" in advice
    assert follow(cli, advice, "--floor", 0)["people"] == 7
    assert "short of" not in message(cli, LINE, "--floor", 1)


def test_advice_that_needs_a_further_flag_names_it(cli):
    write(ending_at(0.1, 7) + ending_at(0.1, 8, floor=1))
    assert re.search(r"--line=-0.5,0.12,0.5,0.12 instead.*choose with --floor", message(cli, LINE))
    assert json.loads(cli("analyze", "a.txt", "--line=-0.5,0.12,0.5,0.12", "--floor", 1, "--json").out)["people"] == 8


def test_the_line_is_not_moved_behind_people_who_start_near_the_door(cli):
    near = [walk((0, 0.5), (0, -1))]
    write(near * 8 + ending_at(0.9))
    advice = message(cli, LINE)
    assert "1 of 9 tracks ends just short" in advice
    assert "would count no more people" in advice
    write(near * 8 + ending_at(0.9) + ending_at(0.1, 4))
    advice = message(cli, LINE)
    assert "misses 1" in advice
    assert follow(cli, advice)["people"] == 12


def test_a_queue_at_the_end_of_the_recording_is_not_advised_to_be_counted(cli):
    write(ending_at(-1, 8) + ending_at(0.2) + ending_at(0.7), starts=[0, 7, 15, 20, 31, 40, 44, 50, 90, 90])
    advice = message(cli, LINE)
    assert "2 of 10 tracks end with the recording, within 0.7 m" in advice
    assert "--line=" not in advice


def test_tracks_that_all_run_to_the_last_frame_are_no_queue(cli):
    write([walk((0, 1 + person**2 / 9), (0, 0.1)) for person in range(8)], starts=[0] * 8)
    assert "8 of 8 tracks end just short" in message(cli, LINE)


@pytest.mark.parametrize(
    ("name", "door_y", "inside"),
    [("040_c_56_h-.txt", -0.5, 1), ("traj_AO_300.txt", 0, -1), ("uo-180-180-070.txt", -400, 1)],
)
def test_real_tracks_cut_off_at_the_door_give_their_flow_again(cli, real_data, name, door_y, inside):
    flags, people, mean_lapse, *_ = REAL[name]
    kept, gone = [], set()
    for row in (real_data / name).read_text().splitlines():
        if row[:1].isdigit():
            person, _, _, y, *_ = row.split()
            if (float(y) - door_y) * inside <= 0 or person in gone:
                gone.add(person)
                continue
        kept.append(row)
    Path("a.txt").write_text("\n".join(kept))
    line, *other_flags = flags.split()
    advice = message(cli, line, *other_flags)
    assert f"{people} of {people} tracks end just short" in advice
    summary = follow(cli, advice, *other_flags)
    assert summary["people"] == people
    assert summary["lapses"]["mean"] == pytest.approx(mean_lapse, rel=0.01)
