"""Sheets whose meaning is easily mistaken, and what the report says of them."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from evacsim import InputError, analyze, read_exits

SHEETS = Path(__file__).parents[1] / "data" / "sheets"
TIMES = (12 + np.cumsum(np.random.default_rng(1).gamma(2, 0.7, 40))).round(1)
COUNTS = np.random.default_rng(2).integers(1, 4, 40)
NAMES = [f"{chr(65 + number % 26)}{chr(97 + number // 26)}" for number in range(40)]


def table(header, *columns, footer=""):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=False)), footer])


def of_day(seconds):
    return f"10:{19 + int(seconds // 60)}:{int(seconds % 60):02}"


def read(tmp_path, content, **options):
    (tmp_path / "a.csv").write_text(content, encoding="utf-8")
    return read_exits(tmp_path / "a.csv", **options)


CLOCK = list(map(of_day, TIMES))
WHOLE_SPAN = int(TIMES[-1]) - int(TIMES[0])
TENS = range(10, 130, 10)


@pytest.mark.parametrize(
    ("content", "cause", "options", "people", "span_s"),
    [
        (table("Time,Q", TIMES, COUNTS), "--count-column Q", {"count_column": "Q"}, COUNTS.sum(), np.ptp(TIMES)),
        (table("Time,Q", TIMES, COUNTS), "--count-column none", {"count_column": "none"}, 40, np.ptp(TIMES)),
        (
            table("Time,Staff,Students", TIMES, COUNTS, COUNTS[::-1]),
            "--layout doors",
            {"layout": "doors"},
            2 * COUNTS.sum(),
            np.ptp(TIMES),
        ),
        (table("Time", TENS), "all lapses are 10 s", {"layout": "people"}, 12, 110),
        (table("Time", (TIMES / 60).round(5)), "more than a door passes", {"time_format": "min"}, 40, np.ptp(TIMES)),
        (table("Time", (TIMES * 1000).astype(int)), "too slow", {"time_format": "ms"}, 40, np.ptp(TIMES)),
        (table("Time", [time.replace(":", "") for time in CLOCK]), "hhmmss", {"time_format": "hhmmss"}, 40, WHOLE_SPAN),
        (
            table("Time", [f"{time // 60:.0f}:{int(time % 60):02}:00" for time in TIMES]),
            "mm:ss",
            {"time_format": "mm:ss"},
            40,
            WHOLE_SPAN,
        ),
        (table("Time\n0", TIMES), "--alarm 0", {"alarm": 0}, 40, np.ptp(TIMES)),
        (
            table("Time,People", [f"10:{minute}" for minute in range(10, 22)], [2] * 12),
            "hh:mm",
            {"time_format": "hh:mm"},
            24,
            690,
        ),
        (table("Time,People", TENS, [1, 2, 4, 9]), "running count", {"layout": "cumulative"}, 9, 34),
        (table("Time,People per minute", TENS, [2] * 12), "a rate", {"count_column": 2}, 24, 115),
        (
            table("Name,Time", NAMES, CLOCK, footer="Lights on again,10:24:00"),
            "may be an event",
            {"layout": "people"},
            41,
            300 - int(TIMES[0]),
        ),
        (table("Room door,Street door", TIMES, (TIMES + 9).round(1)), "--column", {"column": 2}, 40, np.ptp(TIMES)),
    ],
)
def test_two_readings_are_refused_until_a_flag_settles_them(tmp_path, content, cause, options, people, span_s):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)
    measured = read(tmp_path, content, **options)
    (drill,) = measured.drills
    assert (len(drill.times_s), np.ptp(drill.times_s)) == (people, pytest.approx(span_s, abs=0.01))
    assert not [warning for warning in measured.warnings if "no effect" in warning]


@pytest.mark.parametrize(
    ("content", "people", "warning"),
    [
        (table("Time,Way", TIMES, ["in", "out", "out", "out"] * 10), 30, "10 rows with a crossing inwards"),
        (table("Person,Time", range(1, 42), [*TIMES, 999]), 40, "not seen not counted: line 42"),
        (table("Badge,Time", [*NAMES[:39], NAMES[0]], TIMES), 40, "'Aa' more than once"),
        (table("Time,Note", TIMES, [""] * 9 + ["3 people"] + [""] * 30), 40, "counts as one person"),
        (table("Time", [*TIMES[::2], *TIMES[1::2]]), 40, "go back at line 22"),
    ],
)
def test_rows_that_are_left_out_or_doubted_are_named(tmp_path, content, people, warning):
    measured = read(tmp_path, content)
    assert len(measured.drills[0].times_s) == people
    assert warning in " ".join(measured.warnings)


def test_a_remark_or_a_name_makes_no_event_of_a_person(tmp_path):
    notes = ["did not hear the alarm"] + [""] * 39
    (drill,) = read(tmp_path, table("Name,Time,Note", [*NAMES[:39], "Max"], TIMES, notes)).drills
    assert (len(drill.times_s), drill.alarm_s) == (40, None)


@pytest.mark.parametrize("top", ["Name,Time\nAlarm sounded,10:19:00", "Fire drill,\nAlarm time,10:19:00\nName,Time"])
def test_the_alarm_gives_the_clocks_zero(tmp_path, top):
    (drill,) = analyze(read(tmp_path, table(top, NAMES, CLOCK))).summary["drills"]
    assert (drill["first_after_alarm_s"], drill["last_after_alarm_s"]) == (int(TIMES[0]), int(TIMES[-1]))


def test_the_report_opens_with_the_reading_and_keeps_names_as_text(cli):
    Path("a.csv").write_text(
        table("Uhrzeit,Anzahl,Tür,Alter", CLOCK, COUNTS, ["[red]<b>", "Süd"] * 20, range(20, 99, 2)), encoding="utf-8"
    )
    out = " ".join(cli("analyze", "a.csv", "--fps", "25", "--html", "a.html").out.split())
    sentence = f"{COUNTS.sum()} people at 2 doors, {CLOCK[0]} to {CLOCK[-1]}, counts from 'Anzahl'"
    assert out.index(sentence) < out.index("Left out: 'Alter'") < out.index("Cautious")
    assert f"[red]<b> {COUNTS[::2].sum()}" in out
    assert "--fps has no effect" in out
    assert "[red]&lt;b&gt;" in Path("a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["count_per_interval.csv", "us_dates.csv"])
def test_coarse_times_give_a_flow_and_a_prediction_but_no_tail_or_bursts(cli, name):
    summary = json.loads(cli("analyze", SHEETS / name, "--json").out)
    assert (summary["tail"]["alpha"], summary["bursts"]["mean"]) == (None, None)
    assert summary["prediction"]["mean"] == pytest.approx((summary["people"] - 1) / summary["flow_per_s"])
    assert "no tail or bursts" in " ".join(cli("analyze", SHEETS / name).out.split())


def test_a_merged_count_is_refused(tmp_path):
    book = openpyxl.Workbook()
    for row in [("Time", "People"), *zip(TIMES, COUNTS, strict=True)]:
        book.active.append(row)
    book.active.merge_cells("B2:B3")
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="merged cells"):
        read_exits(tmp_path / "a.xlsx")


def test_a_typed_table_keeps_the_spaces_in_its_headers(tmp_path):
    rows = [f"{number:02}    {number % 3}.5      {time}" for number, time in enumerate(TIMES, 1)]
    measured = read(tmp_path, "\n".join(["No   Reaction time   Exit time", *rows]))
    assert measured.drills[0].times_s.tolist() == TIMES.tolist()
    with pytest.raises(InputError, match="5 words over 3 columns"):
        read(tmp_path, "\n".join(["No Reaction time Exit time", *rows]))


@pytest.mark.parametrize(
    ("content", "doors"),
    [
        (
            "Door,0-10 s,10-20 s,20-30 s,Total\nNorth,1,7,5,13\nSouth,0,6,2,8\nTotal,1,13,7,21",
            {"North": 13, "South": 8},
        ),
        (
            table("Exit 1,,Exit 2,\nNo,Time,No,Time", range(1, 21), TIMES[:20], range(1, 21), [*TIMES[3:22], ""]),
            {"Exit 1": 20, "Exit 2": 19},
        ),
    ],
)
def test_doors_in_rows_or_in_tables_side_by_side(tmp_path, content, doors):
    (drill,) = read(tmp_path, content).drills
    assert {name: len(times) for name, times in drill.doors.items()} == doors


@pytest.mark.parametrize(("names", "sizes"), [(("Door A", "Door B"), [40]), (("Drill 1", "Drill 2"), [20, 20])])
def test_a_sheet_for_each_door_or_drill(tmp_path, names, sizes):
    book = openpyxl.Workbook()
    for start, name in enumerate(names):
        sheet = book.create_sheet(name)
        for cell in ["Time", *TIMES[start::2]]:
            sheet.append([cell])
    book.save(tmp_path / "a.xlsx")
    assert [len(drill.times_s) for drill in read_exits(tmp_path / "a.xlsx").drills] == sizes


def test_a_quiet_door_is_a_running_count_like_the_busy_one(tmp_path):
    (drill,) = read(tmp_path, table("Time,Door A,Door B", TENS, COUNTS.cumsum(), [0, 0] + [3] * 10)).drills
    assert [len(times) for times in drill.doors.values()] == [COUNTS[:12].sum(), 3]


def test_a_door_whose_counts_are_no_whole_numbers_is_refused_not_dropped(tmp_path):
    with pytest.raises(InputError, match="in 'Door B' is no number of people"):
        read(tmp_path, table("Time,Door A,Door B", TENS, COUNTS, COUNTS + 0.5))


EXITS_S = (20 + np.cumsum(np.random.default_rng(0).integers(1, 5, 30))).tolist()


def test_a_comma_in_a_title_does_not_split_times_with_units(tmp_path):
    lines = [f"{time // 60} min {time % 60} s" for time in EXITS_S]
    blocks = ["Exercice, bloc C", "", "Sortie Nord", *lines[::2], "", "Sortie Sud", *lines[1::2]]
    (tmp_path / "a.txt").write_text("\n".join(blocks))
    (drill,) = read_exits(tmp_path / "a.txt").drills
    assert drill.times_s.tolist() == EXITS_S and list(drill.doors) == ["Sortie Nord", "Sortie Sud"]


@pytest.mark.parametrize("gap", [" ", "   "])
def test_a_stopwatchs_laps_keep_their_decimal_commas_and_its_title_is_no_lap(tmp_path, gap):
    laps = np.diff(EXITS_S, prepend=0) + np.arange(30) % 7 / 100
    lines = [f"Runde {number}{gap}00:{lap:05.2f}".replace(".", ",") for number, lap in enumerate(laps, 1)]
    (tmp_path / "a.txt").write_text("\n".join(["Stoppuhr Saal 2, eine Runde pro Person", *lines]))
    with pytest.raises(InputError, match="--lapses"):
        read_exits(tmp_path / "a.txt")
    assert read_exits(tmp_path / "a.txt", layout="laps").drills[0].times_s == pytest.approx(laps.cumsum())


def test_a_note_beside_the_header_does_not_hide_it(tmp_path):
    rows = [f"P{number},{19 + number * 7 % 30},{time},,," for number, time in enumerate(EXITS_S)]
    (tmp_path / "a.csv").write_text("\n".join(["ID,Age,Exit time (s),,Width (m),1.2", *rows]))
    assert read_exits(tmp_path / "a.csv").drills[0].times_s.tolist() == EXITS_S


def test_a_sheet_of_notes_beside_those_of_the_doors_is_named_as_left_out(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Info"
    book.active.append(["School", "North"])
    for name, times in (("East door", EXITS_S[::2]), ("West door", EXITS_S[1::2])):
        sheet = book.create_sheet(name)
        for cell in ("Time (s)", *times):
            sheet.append([cell])
    book.save(tmp_path / "a.xlsx")
    found = read_exits(tmp_path / "a.xlsx")
    assert found.drills[0].times_s.tolist() == EXITS_S and found.warnings == ["a.xlsx: the sheet 'Info' is left out."]
