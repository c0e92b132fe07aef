"""Each made-up file of tests/data/sheets stands for a kind of sheet or of trajectory."""

import json
from pathlib import Path

import pytest

SHEETS = Path(__file__).parents[1] / "data" / "sheets"
EXPECTED = json.loads((SHEETS / "expected.json").read_text())
AMBIGUOUS = {
    "stopwatch_point_unlabelled.csv": ("1.02 may be 1 min 2 s", ["--time-format=min.sec"]),
    "error_cells.xlsx": ("line 12: '#N/A' is a spreadsheet's error", []),
    "tracks_two_storeys.txt": ("several storeys", ["--height=0", "--floor=0"]),
}


def assert_right(cli, name, *flags):
    expected = EXPECTED[name]
    done = cli("analyze", SHEETS / name, *expected["flags"], *flags, "--json")
    assert done.status == 0, done.err
    summary = json.loads(done.out)
    (drill,) = summary["drills"]
    assert drill["people"] == expected["people"]
    assert drill["span_s"] == pytest.approx(expected["span_s"], abs=expected["tolerance_s"])
    assert {door["name"]: door["people"] for door in summary["doors"]} == expected.get("doors", {})
    assert not [warning for warning in summary["warnings"] if "no effect" in warning]


@pytest.mark.parametrize("name", [name for name, expected in EXPECTED.items() if not expected.get("ambiguous")])
def test_each_kind_gives_its_right_answer(cli, name):
    assert_right(cli, name)


@pytest.mark.parametrize("name", [name for name, expected in EXPECTED.items() if expected.get("ambiguous")])
def test_an_ambiguous_kind_names_its_cause_and_the_flag_settles_it(cli, name):
    cause, flags = AMBIGUOUS[name]
    done = cli("analyze", SHEETS / name, *EXPECTED[name]["flags"])
    assert done.status == 2
    assert cause in " ".join(done.err.split())
    for flag in flags:
        assert flag.partition("=")[0] in done.err
        assert_right(cli, name, flag)
