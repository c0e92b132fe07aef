"""A refusal offers the readings that fit, and each gives what is promised beside it."""

import itertools
import json
import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from evacsim import InputError, analyze, read_exits
from tests.measured.test_any_layout import FORMS, LANGUAGES, layouts, save

SHEETS = Path(__file__).parents[1] / "data" / "misread-sheets"
OFFER = re.compile(
    r"^  (?P<flags>--.*?)  +\S.*: (?P<people>[\d,]+) people(?: at (?P<doors>\d+) doors)?"
    r"(?: in (?P<drills>\d+) drills, the longest)? over (?P<span_s>[\d,.]+) s$",
    re.MULTILINE,
)


def as_arguments(flags):
    """Return the arguments of read_exits for flags as a shell would split them."""
    words, arguments = shlex.split(flags), {}
    while words:
        flag = words.pop(0)
        if flag in ("--times", "--lapses"):
            arguments["lapses"] = flag == "--lapses"
        else:
            arguments[flag[2:].replace("-", "_")] = float(words.pop(0)) if flag == "--fps" else words.pop(0)
    return arguments


def follow_each_offer(path, message, **given):
    """Read the file as each offer in a message says, check its figure, and return the people by flags."""
    people = {}
    offers = list(OFFER.finditer(message))
    assert len(offers) == message.count("\n  --")
    for offer in offers:
        arguments = as_arguments(offer["flags"])
        measured = read_exits(path, **given | arguments)
        drills, doors = measured.drills, {door for drill in measured.drills for door in drill.doors}
        people[offer["flags"]] = sum(len(drill.times_s) for drill in drills)
        assert people[offer["flags"]] == int(offer["people"].replace(",", "")), message
        assert (len(drills), max(len(doors), 1)) == (int(offer["drills"] or 1), int(offer["doors"] or 1)), message
        longest_s = max(np.ptp(drill.times_s) for drill in drills)
        assert longest_s == pytest.approx(float(offer["span_s"].replace(",", "")), abs=0.051), message
        assert not [
            flag for flag in re.findall(r"--[\w-]+", offer["flags"]) if f"{flag} has no" in str(measured.warnings)
        ]
    return people


def refusal(path, **options):
    with pytest.raises(InputError) as raised:
        read_exits(path, **options)
    return str(raised.value)


def muddled(rows, rng):
    """A clean sheet, made unclear at random: by headers that say nothing, further columns, or stray rows."""
    width, size = max(map(len, rows)), len(rows) - 1
    rows = [list(row) + [""] * (width - len(row)) for row in rows]
    for index in range(width):
        if rng.random() < 0.4:
            rows[0][index] = rng.choice(["Q", "it's 2", "On  roll", "Wert ä", "2", "none", "-a"])
    extras = [rng.integers(0, 9, size), rng.integers(20, 70, size), rng.gamma(2, 2, size).round(1), np.arange(size) * 3]
    for extra in rng.permutation(len(extras))[: rng.integers(0, 3)]:
        for row, cell in zip(
            rows, [rng.choice(["Staff", "Present", "Q", "Gap", "Total"]), *extras[extra]], strict=True
        ):
            row.append(cell)
    if rng.random() < 0.15:
        rows.insert(1, [0] * len(rows[0]))
    return rows


@pytest.mark.parametrize("seed", range(4))
def test_each_offer_of_each_refusal_gives_the_figure_that_it_promises(tmp_path, seed):
    rng, followed = np.random.default_rng(seed), []
    for form in rng.permutation(list(FORMS))[:6]:
        size = rng.integers(12, 50)
        times = (rng.integers(3, 30) + np.cumsum(rng.gamma(2, rng.uniform(0.4, 1.2), size))).astype(int)
        doors = rng.permutation(np.arange(size) % 5 < 2).astype(int)
        for _, rows, *_ in layouts(times, doors, LANGUAGES[rng.integers(4)], *FORMS[form]):
            path = save(tmp_path, muddled(rows, rng), rng.choice(list(",;\t")))
            try:
                read_exits(path)
            except InputError as error:
                followed += follow_each_offer(path, str(error))
    assert len(followed) > 50
    assert {"--column", "--count-column", "--layout"} <= {flags.split()[0] for flags in followed}


@pytest.mark.parametrize("form", [name for name in FORMS if name.startswith("bare")])
def test_the_right_reading_of_a_clean_sheet_is_among_the_offers(tmp_path, form):
    rng = np.random.default_rng(0)
    times = (10 + np.cumsum(rng.gamma(2, 0.9, 60))).astype(int)
    for name, rows, drills, _, tolerance_s in layouts(times, np.arange(60) % 2, LANGUAGES[0], *FORMS[form]):
        path, wanted = (
            save(tmp_path, rows, ";"),
            (60, pytest.approx(max(map(np.ptp, drills)), abs=2 * tolerance_s + 0.05)),
        )
        try:
            read_exits(path)
        except InputError as error:
            figures = [
                (int(offer["people"]), float(offer["span_s"].replace(",", ""))) for offer in OFFER.finditer(str(error))
            ]
            assert wanted in figures, (name, str(error))


@pytest.mark.parametrize(
    ("name", "sizes", "first_s", "last_s"),
    [
        ("staff-pupils.csv", [100], None, None),
        ("trials.csv", [15, 15, 15], 2.1, 22.8),
        ("minute-once.csv", [29], 41, 152),
        ("clock-past-the-hour.csv", [40], 3530, 3608),
        ("fds-counters.csv", [30], None, None),
        ("n-t-with-framerate.dat", [20], 5, 14.5),
    ],
)
def test_sheets_that_are_easily_misread_give_their_right_answer(name, sizes, first_s, last_s):
    drills = read_exits(SHEETS / name).drills
    assert [len(drill.times_s) for drill in drills] == sizes
    assert first_s is None or (drills[0].times_s[0], drills[0].times_s[-1]) == (first_s, last_s)


def test_a_roll_call_is_offered_with_both_its_counts_and_the_command_takes_each_offer(cli):
    path = SHEETS / "class-rollcall.csv"
    done = cli("analyze", path)
    people = follow_each_offer(path, done.err)
    assert people == {"--count-column 'On roll'": 233, "--count-column Present": 226, "--count-column none": 8}
    for flags, promised in people.items():
        assert json.loads(cli("analyze", path, *shlex.split(flags), "--json").out)["people"] == promised


def test_each_group_in_a_note_is_warned_of():
    warnings = read_exits(SHEETS / "group-in-note.csv").warnings
    assert [re.search("'(x.)'", warning)[1] for warning in warnings] == ["x2", "x3", "x4", "x2", "x3"]


def test_fds_evac_gives_its_exits_and_not_its_targets_doors_or_counting_lines(tmp_path):
    assert {door: len(times) for door, times in read_exits(SHEETS / "fds-counters.csv").drills[0].doors.items()} == {
        "door1": 12,
        "door2": 18,
    }
    rows = [f"{t / 2:.5E}, {20 - t}, {t}, {t}, {t}, {20 - t}, 0" for t in range(21)]
    kinds = "s,AgentsInside,ExitCounter,ExitCounter,DoorCounter,TargetExitCounter,FED_Index"
    (tmp_path / "a.csv").write_text("\n".join([kinds, "EVAC_Time,AllAgents,line,out,inner,out,FED_max", *rows]))
    measured = read_exits(tmp_path / "a.csv")
    assert measured.drills[0].times_s.tolist() == [t / 2 for t in range(1, 21)]
    assert "count from 'out'" in measured.notes[0] and "FDS+Evac" in measured.notes[0]
    assert len(read_exits(tmp_path / "a.csv", count_column="AllAgents").drills[0].times_s) == 20


@pytest.mark.parametrize(("top", "fps"), [("#framerate:\t8\n", None), ("", 8)])
def test_an_older_n_t_file_has_frames_only(tmp_path, top, fps):
    rows = "".join(f"{frame}\t{frame // 4}\n" for frame in range(41))
    (tmp_path / "a.dat").write_text(f"{top}#Frame\t\tCumulative pedestrians\n{rows}")
    assert read_exits(tmp_path / "a.dat", fps=fps).drills[0].times_s.tolist() == [n / 2 for n in range(1, 11)]


@pytest.mark.parametrize("seed", range(20))
def test_a_clock_that_passes_the_hour_goes_on_at_every_door_and_in_any_order(tmp_path, seed):
    rng = np.random.default_rng(seed)
    times = rng.integers(3450, 3590) + np.cumsum(rng.integers(1, 12, 50))
    shown = [f"{time // 60 % 60:02}:{time % 60:02}" for time in times]
    late = rng.integers(30, 45)  # the second door may be used only after the hour
    columns = itertools.zip_longest(rng.permutation(shown[:late]), shown[late:], fillvalue="")
    path = save(tmp_path, [["Door A (mm:ss)", "Door B (mm:ss)"], *columns], ",")
    assert read_exits(path).drills[0].times_s.tolist() == times.tolist()


def test_a_mistyped_minute_does_not_turn_the_clock(tmp_path):
    shown = [f"{time // 60}:{time % 60:02}" for time in range(30, 130, 3)]
    measured = read_exits(save(tmp_path, [["Time"], *zip([*shown[::2], "55:00", *shown[1::4]])], ","))
    assert measured.drills[0].times_s[[0, -1]].tolist() == [30, 3300]
    assert "is most of the drill" in str(analyze(measured).summary["warnings"])


def test_a_minute_that_was_not_carried_on_is_refused_with_its_line(tmp_path):
    rows = [["Min", "Sec"], [0, 41], ["", 50], ["", 3], [1, 20]]
    assert "line 4 has no minute" in refusal(save(tmp_path, rows, ","))


@pytest.mark.parametrize("header", ["Out\n(s)", "Out  at", "Out\xa0at", "Bob's \\ time", "", "Heure d’été"])
def test_a_name_can_be_typed_as_it_is_printed(tmp_path, header):
    times = np.cumsum(np.random.default_rng(0).gamma(2, 0.7, 20)).round(2)
    path = save(tmp_path, [["Door time", header, "Note"], *zip(times[::-1] * 2, times, itertools.repeat("a"))], ",")
    printed = read_exits(path, column=2).notes[0].partition("exit times from ")[2].partition(" (as s)")[0]
    for typed in (printed, printed[1:-1]):
        assert read_exits(path, column=typed).drills[0].times_s.tolist() == times.tolist()


def test_each_sheet_of_a_workbook_is_offered_unless_it_has_no_times(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Written by the caretaker"])
    for name, size in (("Monday ", 12), ("-Friday's", 20)):
        sheet = book.create_sheet(name)
        for cell in ["Time (s)", *np.cumsum(np.random.default_rng(size).integers(1, 4, size)).tolist()]:
            sheet.append([cell])
    book.save(tmp_path / "a.xlsx")
    message = refusal(tmp_path / "a.xlsx")
    assert sorted(follow_each_offer(tmp_path / "a.xlsx", message).values()) == [12, 20]
    assert len(read_exits(tmp_path / "a.xlsx", sheet="monday").drills[0].times_s) == 12


def test_a_reading_that_a_slip_keeps_out_is_named_with_the_slip(tmp_path):
    times = np.cumsum(np.random.default_rng(0).gamma(2, 0.7, 20)).round(2)
    rows = [["A", "B"], *zip(times, [*(times[:-1] + 5).round(2), "4O.2"], strict=True)]
    message = refusal(save(tmp_path, rows, ","))
    assert follow_each_offer(tmp_path / "a.csv", message) == {"--column A": 20}
    assert "if 'B' holds the times: line 21: '4O.2' is not a time" in message


def test_a_flag_for_the_columns_does_not_hide_an_event_among_the_rows(tmp_path):
    times = (20 + np.cumsum(np.random.default_rng(0).gamma(2, 0.7, (2, 15)), axis=1)).round(1)
    rows = [["Person", "A", "B"], *zip(map("Person {}".format, range(15)), *times, strict=True), ["Lights on", 50, 50]]
    path = save(tmp_path, rows, ",")
    message = refusal(path)
    assert "--layout doors" not in message and "'Lights on'" in message
    assert "'Lights on'" in str(read_exits(path, layout="doors").warnings)


def test_tracks_with_no_header_get_no_offers(tmp_path):
    rows = [[person, frame, 0.37 * person, 9 - 0.11 * frame] for person in range(1, 9) for frame in range(40)]
    assert refusal(save(tmp_path, rows, "\t")).endswith("give the door with --line X1,Y1,X2,Y2")
