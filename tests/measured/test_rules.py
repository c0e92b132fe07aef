"""Each rule for sheets has a sample that it decides, and gives that sample its right answer."""

import importlib
import pkgutil

import numpy as np
import pytest

from evacsim import InputError, read_exits
from evacsim.measured import sheets
from evacsim.measured.sheets.rules import first_answer

MODULES = [
    importlib.import_module(module.name) for module in pkgutil.walk_packages(sheets.__path__, f"{sheets.__name__}.")
]
RULES = {
    rule for module in MODULES for name, rules in vars(module).items() if name.endswith("_RULES") for rule in rules
}

LAPSES = [12, 1, 3, 2, 4, 1, 2, 5, 3, 1, 2, 4]
T = np.cumsum(LAPSES)  # twelve people over 28 s
COUNTS = [2, 1, 3, 1, 2, 4, 1, 3, 2, 1, 3, 1]  # 24 people
TENS = np.arange(10, 130, 10)
PEOPLE = [f"Person {number}" for number in range(1, 13)]
NAMES = ["Ann", "Bo", "Cy", "Di", "Ed", "Flo", "Gus", "Hal", "Ida", "Jo", "Kim", "Lu"]
AB = ["A", "B"] * 6
ASKS = "asks"


def table(header, *columns, then="", between=","):
    rows = [between.join(map(str, row)) for row in zip(*columns, strict=True)]
    return "\n".join(filter(None, [header, *rows, then]))


def clock(form, start_s=0):
    return [form.format(h=t // 3600 % 24, m=t // 60 % 60, s=t % 60) for t in (T * 3 + start_s).tolist()]


def noted(row, note):
    return table("Name,Time,Note", NAMES, T, [note if index == row else "" for index in range(12)])


def people(*sizes, span_s=None, warning="", **options):
    """What a sample must give: the people of each drill, and perhaps the first one's span and a warning."""
    return list(sizes), span_s, warning, options


TWELVE, TWELVE_SLOWLY = people(12, span_s=28), people(12, span_s=84)
SAMPLES = {
    # The delimiter
    "tabs": (table("Name, first\tTime", NAMES, T, between="\t"), TWELVE),
    "semicolons": (table("Name;Time", NAMES, [f"{t},5" for t in T], between=";"), TWELVE),
    "bars": (table("Name|Time", NAMES, T, between="|"), TWELVE),
    "number_or_pair": (table("Time", [f"{t},5" for t in T]), TWELVE),
    "whole_times": (table("", clock("{m} min {s} s")), TWELVE_SLOWLY),
    "commas": (table("Name,Time", PEOPLE, T), TWELVE),
    "wide_gaps": (table("First name  Exit time", NAMES, T, between="  "), TWELVE),
    "spaces": (table("Name Time", NAMES, T, between=" "), TWELVE),
    # Known programs, and the header
    "fds_evac_counters": (table("s,ExitCounter\nEVAC_Time,out", TENS / 20, range(12)), people(11, span_s=5)),
    "jpsreport_n_t": (
        table("#Frame\tTime [s]\tCumulative pedestrians", TENS, TENS / 20, range(12), between="\t"),
        people(11, span_s=5),
    ),
    "known_names_above_the_data": (table("Times of the drill,\nName,Time", NAMES, T), TWELVE),
    "known_names_below_some_facts": (table("Width,1\nA,2\nB,3\nC,4\nD,5\nName,Time", NAMES, T), TWELVE),
    "any_names_above_the_data": (table("Nimi,Aika", NAMES, T), TWELVE),
    # Drills and doors
    "header_says_drill": (table("Drill,Time", AB, T), people(6, 6)),
    "header_says_date": (table("Day,Time", AB, T), people(6, 6)),
    "cells_are_dates": (table("", ["2026-03-02", "2026-03-09"] * 6, T), people(6, 6)),
    "cells_name_drills": (table("What,Time", ["Drill 1", "Drill 2"] * 6, T), people(6, 6)),
    "header_says_only_door": (table("Door state,Door,Time", ["open"] * 12, AB, T), TWELVE),
    "header_mentions_a_door": (table("Door chosen,Time", AB, T), TWELVE),
    "cells_name_doors": (table("Where,Time", ["North", "South"] * 6, T), TWELVE),
    # The columns of times
    "parts_of_one_time": (table("Min,Sec", T * 3 // 60, T * 3 % 60), TWELVE_SLOWLY),
    "from_and_to": (table("From,To,People", TENS - 10, TENS, COUNTS), people(24)),
    "cells_are_intervals": (table("When,People", [f"{t - 10}-{t}" for t in TENS], COUNTS), people(24)),
    "laps_beside_their_total": (table("A,B", np.divide(LAPSES, 4), T / 4), people(12, span_s=7)),
    "a_column_for_each_door_or_drill": (table("Door A,Door B", T[::2], T[1::2][::-1]), TWELVE),
    "header_says_exit_time": (table("Time,Exit time", T / 4, T), TWELVE),
    "header_says_time": (table("Reaction time,Time", T / 4, T), TWELVE),
    "header_says_lapse": (table("Gap", LAPSES), people(13, span_s=40)),
    "whatever_holds_numbers": (table("Age,Out", T + 20, T), TWELVE),
    # The columns of counts
    "flag_says_side_by_side": (table("Time,A,B", T, COUNTS, COUNTS[::-1]), people(48, layout="doors")),
    "total_of_the_other_columns": (table("Time,A,B,Total", T, COUNTS, LAPSES, np.add(COUNTS, LAPSES)), people(64)),
    "flag_says_counts": (table("Time,Q", T, COUNTS), people(24, layout="counts")),
    "numbers_beside_even_times": (table("", TENS, COUNTS, between=";"), people(24)),
    "numbers_that_nothing_explains": (table("Time,Q", T, COUNTS), ASKS),
    "header_says_count": (table("Time,People", T, COUNTS), people(24, span_s=28)),
    # Rows without a time
    "repeats_the_header": (table("Name,Time", NAMES, T, then="Name,Time\nMo,44"), people(13, warning="header again")),
    "names_a_door_or_drill": (table("Drill 1,\nName,Time", NAMES, T, then="Drill 2,\nMo,4\nNo,7"), people(12, 2)),
    "begins_with_a_hash": (table("Name,Time", NAMES, T, then="# by hand,"), people(12, warning="a comment")),
    "begins_with_total_or_mean": (table("Name,Time", NAMES, T, then="Total,"), people(12, warning="a total")),
    "has_empty_times": (table("Name,Time", NAMES, T, then="Mo,"), people(12, warning="no time")),
    "is_only_words": (table("Time", T, then="went well"), people(12, warning="a remark")),
    # Rows with a label
    "label_begins_with_total_or_mean": (table("Name,Time", NAMES, T, then="Flow,0.4"), TWELVE),
    "label_says_alarm": (table("Name,Time\nAlarm,2", NAMES, T), TWELVE),
    "row_has_a_count": (table("Time,People,Note", T, COUNTS, [""] * 11 + ["all clear"]), people(24)),
    "label_says_an_event": (table("Name,Time", NAMES, T, then="All clear,99"), people(12, warning="the event")),
    "label_says_several_people": (noted(3, "x3"), people(12, warning="counts as one person")),
    "label_says_back_in": (noted(3, "went back in"), people(12, warning="is counted as an exit")),
    "label_is_unlike_the_others": (table("Name,Time", PEOPLE, T, then="Lights,41"), ASKS),
    "first_or_last_row_mentions_an_event": (noted(11, "slept through the alarm"), people(12, warning="counted as")),
    # Plain numbers
    "stated_as_minutes_and_seconds": (table("Time (min.sec)", clock("{m}.{s:02}")), TWELVE_SLOWLY),
    "no_decimals_reach_sixty": (table("Time", clock("{m}.{s:02}")), ASKS),
    "stated_as_clock_without_colons": (table("Time", clock("{m}{s:02}")), people(12, span_s=84, time_format="hhmmss")),
    "whole_numbers_skip_sixty_to_a_hundred": (table("Time", clock("{m}{s:02}")), ASKS),
    "stated_as_frames": (table("Frame", T * 25), people(12, span_s=28, fps=25)),
    "header_says_hours": (table("Time (h)", T), ASKS),
    "in_the_stated_unit_or_seconds": (table("Time (ms)", T * 1000), TWELVE),
    # Clock readings
    "stated_as_hours_and_minutes": (table("Time (hh:mm)", [f"10:{t}" for t in T]), people(12, span_s=28 * 60)),
    "could_be_times_of_day": (table("Time", [f"10:{t}" for t in T]), ASKS),
    "minutes_and_seconds": (table("Time", clock("{m}:{s:02}")), TWELVE_SLOWLY),
    "typed_minutes_stored_as_hours": (table("Time (mm:ss)", clock("{m}:{s:02}:00")), TWELVE_SLOWLY),
    "last_part_is_hundredths": (table("Time", clock("{m}:{s:02}:75")), TWELVE_SLOWLY),
    "hours_minutes_and_seconds": (table("Time", clock("{h}:{m:02}:{s:02}", 36_000)), TWELVE_SLOWLY),
    "day_starts_again": (table("Time", clock("{h}:{m:02}:{s:02}", 86_330)), TWELVE_SLOWLY),
    "hour_starts_again": (table("Time", clock("{m}:{s:02}", 3530)), people(12, span_s=84, warning="passes the hour")),
    # What a row stands for
    "flags_say_times_or_lapses": (table("", LAPSES), people(12, span_s=28, layout="laps")),
    "header_says_lapses": (table("Lap", LAPSES), TWELVE),
    "named_or_written_as_times": (table("Time", T[[3, 0, 7, 1, 11, 2, 9, 4, 10, 5, 8, 6]]), TWELVE),
    "numbers_are_in_order": (table("", T), TWELVE),
    "flag_says_which_counts": (table("Time,People", TENS, np.cumsum(COUNTS)), people(24, layout="cumulative")),
    "header_says_still_inside": (table("Time,Inside", TENS, 24 - np.cumsum(COUNTS)), people(22)),
    "header_says_running_total": (table("Time,Total", TENS[:4], np.cumsum(COUNTS)[:4]), people(7)),
    "counts_go_one_way": (table("Time,People", TENS, np.cumsum(COUNTS)), people(24)),
    "few_counts_go_one_way": (table("Time,People", TENS[:4], np.cumsum(COUNTS)[:4]), ASKS),
}


@pytest.fixture
def deciding_rules(monkeypatch):
    """The names of the rules that have answered or asked."""
    names = set()

    def watched(rule):
        def call(case):
            try:
                answer = rule(case)
            except InputError:
                names.add(rule.__name__)
                raise
            if answer is not None:
                names.add(rule.__name__)
            return answer

        return call

    for module in MODULES:
        if hasattr(module, "first_answer"):
            monkeypatch.setattr(module, "first_answer", lambda rules, case: first_answer(map(watched, rules), case))
    return names


def test_each_rule_has_a_reason_and_a_sample():
    assert sorted(rule.__name__ for rule in RULES if rule.__doc__) == sorted(SAMPLES)
    assert all(rule.__doc__ for rule in RULES)


@pytest.mark.parametrize("rule", SAMPLES)
def test_a_rule_decides_its_sample(tmp_path, deciding_rules, rule):
    content, expected = SAMPLES[rule]
    (tmp_path / "a.csv").write_text(content)
    if expected == ASKS:
        with pytest.raises(InputError, match="Add the flags"):
            read_exits(tmp_path / "a.csv")
    else:
        sizes, span_s, warning, options = expected
        measured = read_exits(tmp_path / "a.csv", **options)
        assert [len(drill.times_s) for drill in measured.drills] == sizes
        assert span_s is None or np.ptp(measured.drills[0].times_s) == pytest.approx(span_s)
        assert warning in " ".join(measured.warnings)
    assert rule in deciding_rules
