import datetime
import json
import random
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from evacsim import InputError, Simulation, analyze, export_trajectory, load_scenario, read_exits
from evacsim.measured.drill import Drill, Measurements
from evacsim.stats.prediction import predict_sums
from tests.helpers import drawn, finish

TIMES = np.round(50 + np.cumsum(np.random.default_rng(0).gamma(4, 0.2, 40)), 2)
SHUFFLED = random.Random(0).sample(list(enumerate(TIMES, 1)), len(TIMES))


def sheet(row, header="", rows=None):
    return header + "".join(row(number, time) + "\n" for number, time in rows or enumerate(TIMES, 1))


def comma(time):
    return str(time).replace(".", ",")


def of_day(seconds):
    return (datetime.datetime(2024, 3, 1) + datetime.timedelta(seconds=seconds)).strftime("%H:%M:%S.%f")[:-4]


CLEAN = sheet(lambda n, t: f"{n},{t}", "id,time_s\n")
FORMS = {
    "clean": CLEAN,
    "plain list": sheet(lambda n, t: f"{t}"),
    "list with a comment": sheet(lambda n, t: f"  {t} ", "# drill 3, main door\n"),
    "numbered list": sheet(lambda n, t: f"{n} {t}"),
    "numbered, with commas": sheet(lambda n, t: f"{n},{t}"),
    "semicolons and decimal commas": sheet(lambda n, t: f"{n};{comma(t)}", "Nr;Zeit [s]\n"),
    "one column of decimal commas": sheet(lambda n, t: comma(t), "time\n"),
    "quoted decimal commas": sheet(lambda n, t: f'"{n}","{comma(t)}"', '"id","Exit time"\n'),
    "tabs": sheet(lambda n, t: f"P {n}\t{t}\t", "Name\tExit time (s)\tRemark\n"),
    "aligned with spaces": sheet(lambda n, t: f"{n:4}  {t:8}", "# id  time\n"),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Exit times, drill of 2024-03-01\n\n" + CLEAN,
    "padded title and facts": "Drill;\nDoor width;1,2\n;\n" + CLEAN.replace(",", ";"),
    "empty rows": CLEAN.replace("\n", "\n\n,\n"),
    "unsorted": sheet(lambda n, t: f"{n},{t}", "id,time_s\n", SHUFFLED),
    "extra columns": sheet(lambda n, t: f'{n},{20 + n % 7},"a, b",{t},1.7', "id,age,note,time,height\n"),
    "stopwatch": sheet(lambda n, t: f"{t // 60:.0f}:{t % 60:05.2f}" if t >= 60 else f"{t}"),
    "time of day": sheet(lambda n, t: of_day(50_000 + t), rows=SHUFFLED),
    "past midnight": sheet(lambda n, t: of_day(86_335 + t)),
    "dates": sheet(lambda n, t: "2024-03-01 " + of_day(t)),
    "milliseconds": sheet(lambda n, t: f"{t * 1000:.0f}", "time_ms\n"),
    "a row of units": sheet(lambda n, t: f"{n},{t * 1000:.0f}", "id,time\n,[ms]\n"),
    "past one o'clock": sheet(
        lambda n, t: of_day(46_735 + t).replace("13:", "1:", 1) if t > 65 else of_day(46_735 + t)
    ),
    "clock times in minutes": sheet(lambda n, t: f"{t // 60:.0f}:{t % 60:05.2f}", "time (min)\n"),
    "stopwatch app": sheet(lambda n, t: f"{n},0:01.0,{t // 60:.0f}:{t % 60:05.2f}", "Lap,Lap time,Overall time\n"),
    "thousands": sheet(lambda n, t: f'{n},"{t + 950:,.2f}"', "id,time\n"),
    "lapses": "lapse\n" + "\n".join(f"{lapse:.2f}" for lapse in np.diff(TIMES)),
}


def read(tmp_path, content, **options):
    (tmp_path / "a.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_exits(tmp_path / "a.csv", **options)


def assert_clean(measured):
    (drill,) = measured.drills
    assert np.diff(drill.times_s) == pytest.approx(np.diff(TIMES), abs=1e-5)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_sheet_as_people_save_it_gives_the_clean_result(tmp_path, form, encoding):
    assert_clean(read(tmp_path, FORMS[form].replace("\n", "\r\n").encode(encoding)))


@pytest.mark.parametrize(
    "cell", [float, comma, lambda t: datetime.timedelta(seconds=t), lambda t: datetime.time.fromisoformat(of_day(t))]
)
def test_a_workbook_gives_the_clean_result(tmp_path, cell):
    book = openpyxl.Workbook()
    for row in (["Fire drill"], [], [None, "Person", "Exit time"], *([None, n, cell(t)] for n, t in SHUFFLED)):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert_clean(read_exits(tmp_path / "a.xlsx"))
    book.create_sheet("Other").append([1])
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="--sheet"):
        read_exits(tmp_path / "a.xlsx")
    assert_clean(read_exits(tmp_path / "a.xlsx", sheet="Sheet"))


@pytest.mark.parametrize(
    ("content", "flag", "options"),
    [
        (sheet(lambda n, t: comma(t)), "--decimal", {"decimal": "comma"}),
        (sheet(lambda n, t: f"{n}\t{t:.3f}".replace(".", ","), "id\ttime\n"), "--decimal", {"decimal": "comma"}),
        (sheet(lambda n, t: f"{t}", rows=SHUFFLED), "--times", {"lapses": False}),
        (FORMS["lapses"].removeprefix("lapse\n"), "--lapses", {"lapses": True}),
        (sheet(lambda n, t: f"{t - 9},{t}", "start time,end time\n"), "--column", {"column": "End Time"}),
        (sheet(lambda n, t: f"{n},{n % 7},{t}", "Person,Reaction time,Out at\n"), "--column", {"column": 3}),
        (sheet(lambda n, t: f"{t * 100:.0f}", "frame\n"), "--fps", {"fps": 100}),
    ],
)
def test_an_ambiguous_sheet_names_the_flag_that_settles_it(tmp_path, content, flag, options):
    with pytest.raises(InputError, match=flag):
        read(tmp_path, content)
    assert_clean(read(tmp_path, content, **options))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "41,late\n", "line 42: 'late' is not a time"),
        (CLEAN.replace(f",{TIMES[0]}", ",5O.1"), "line 2: '5O.1' is not a time"),
        (CLEAN + "41,inf\n", "line 42"),
        (CLEAN + "41,1e999\n", "line 42"),
        (CLEAN + "41,90,5\n", "line 42 has more cells"),
        (CLEAN + '41,"90\n42,91\n', "quote left open"),
        (FORMS["time of day"] + "14:03\n", "line 41.*not written like the other"),
        ("lapse\n1\n-2\n", "line 3: a lapse cannot be negative"),
        ("time (min:sec)\n0.59\n1.72\n", "line 3: '1.72' is not minutes.seconds"),
        ("", "empty"),
        ("time\n", "no times"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "not a text file"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_whole_and_fractional_times_mix_in_a_comma_file(tmp_path):
    assert read(tmp_path, "1,50\n2,51.5\n3,52\n").drills[0].times_s.tolist() == [50, 51.5, 52]
    assert read(tmp_path, "id,time\n1,50\n2,51\n").drills[0].times_s.tolist() == [50, 51]


def test_rows_that_are_not_counted_are_reported(tmp_path):
    measured = read(tmp_path, CLEAN + "41,\nMean,66.3\n")
    assert_clean(measured)
    assert [warning.rpartition(": ")[2] for warning in measured.warnings] == ["line 42.", "line 43."]


@pytest.mark.parametrize(
    "content",
    [
        sheet(lambda n, t: f"{t},{t + 5:.2f}", "Drill 1,Drill 2\n"),
        "Date,Time\n" + "".join(sheet(lambda n, t, day=day: f"2024-03-0{day},{t}") for day in (1, 2)),
    ],
)
def test_drills_side_by_side_or_on_different_days_are_kept_apart(tmp_path, content):
    assert [len(drill.times_s) for drill in read(tmp_path, content).drills] == [40, 40]


def test_a_mistyped_time_and_a_tally_are_warned_of():
    for times, words in ((np.r_[TIMES, 547], "to 547 s is most of the drill"), (np.arange(0.0, 99, 5), "tally")):
        assert words in analyze(Measurements([Drill("a", times)])).summary["warnings"][0]


def test_the_cautious_figure_stays_in_reach_with_many_drills():
    runs = finish(load_scenario("cooperative-door-2"), 100)
    predicted = analyze(Measurements([Drill("", run.escape_times_s) for run in runs])).summary["prediction"]
    slowest = max(np.ptp(run.escape_times_s) for run in runs)
    assert slowest < predicted["cautious_p95"] < 1.5 * slowest


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(101 * 2**20)
    with pytest.raises(InputError, match="limit of 100 MB"):
        read_exits(tmp_path / "a.csv")


def test_the_clocks_zero_means_nothing_and_drills_do_not_run_together():
    one, late = (analyze(Measurements([Drill("a", TIMES), Drill("b", TIMES + shift)])).summary for shift in (0, 5000))
    assert (one["lapses"], one["prediction"]) == (late["lapses"], late["prediction"])
    assert (one["people"], one["lapses"]["count"], one["prediction"]["people"]) == (80, 78, 40)


def test_a_falling_flow_is_detected_and_the_cautious_figure_covers_it():
    lapses = np.random.default_rng(0).gamma(8, np.linspace(0.05, 0.12, 200))
    summary = analyze(Measurements([Drill("a", np.cumsum(lapses))]), people=500).summary
    assert summary["drift"]["detected"]
    assert summary["prediction"]["p95"] < 499 * lapses[-50:].mean() < summary["prediction"]["cautious_p95"]


def test_the_prediction_beats_normal_theory_on_the_models_heavy_tailed_lapses():
    rng = np.random.default_rng(0)
    pool = np.concatenate([np.diff(run.escape_steps) for run in finish(load_scenario("strongly-competitive"), 300)])
    futures, ours, normal = rng.choice(pool, (4000, 199)).sum(axis=1), [], []
    for sample in rng.choice(pool, (500, 100)):
        ours.append(np.mean(futures > np.quantile(predict_sums(sample, 199, draws=1000), 0.95)))
        normal.append(np.mean(futures > 199 * sample.mean() + 1.66 * sample.std(ddof=1) * np.sqrt(199 * 2.99)))
    assert np.mean(ours) < 0.75 * np.mean(normal)


def test_our_own_exits_give_the_statistics_of_their_batch(cli):
    batch = json.loads(cli("batch", "cooperative-door-2", "--runs", "30", "--out", "o", "--json").out)
    cli("export", "o", "--exits", "e.csv")
    summary = json.loads(cli("analyze", "e.csv", "--json", "--against", "cooperative-door-2", "--html", "a.html").out)
    assert (summary["lapses"], summary["bursts"]) == (batch["lapses"], batch["bursts"])
    assert summary["tail"]["alpha"] == batch["tail"]["alpha"]
    assert summary["against"]["matching_step_s"] == pytest.approx(0.25, rel=0.03)
    assert "Cautious" in Path("a.html").read_text()


def test_a_short_sample_is_said_to_prove_no_power_law(cli):
    Path("a.csv").write_text(CLEAN)
    assert "39 lapses do not prove a power law" in cli("analyze", "a.csv").out


REAL = {
    "040_c_56_h-.txt": ("--line=-0.4,-0.5,0.4,-0.5", 75, 0.8692, 0.1768, 1.14),
    "uo-180-180-070.txt": ("--line=0,-4,1.8,-4 --fps 16 --unit cm", 148, 0.6263, 0.2684, 1.09),
    "uo-180-180-095.crossings.csv": ("", 159, 0.5700, 0.2940, 0.99),
    "uo-180-180-120.crossings.csv": ("", 170, 0.4368, 0.2635, 1.12),
    "traj_AO_300.txt": ("--line=-0.6,0,2.4,0", 348, 0.1495, 0.1353, 1.30),
    "00_01a.h5": ("--line=-0.4,0,0.4,0", 46, 0.3849, 0.2484, 1.94),
    "trajectories.sqlite": ("--line=-2,5,2,5", 30, 0.4993, 0.5518, None),
    "vadere_postvis.traj": ("--line=3.5,3,4.5,3 --fps 25", 20, 1.0316, 0.3243, None),
}


@pytest.mark.parametrize("name", REAL)
def test_real_files(cli, real_data, name):
    flags, people, mean, sd, ratio = REAL[name]
    if name.endswith((".h5", ".sqlite")):
        pytest.importorskip("pedpy")
    summary = json.loads(cli("analyze", real_data / name, *flags.split(), "--json").out)
    assert summary["people"] == people
    assert (summary["lapses"]["mean"], summary["lapses"]["sd"]) == pytest.approx((mean, sd), abs=6e-5)
    assert ratio is None or summary["drift"]["ratio"] == pytest.approx(ratio, abs=0.006)
    if name.startswith(("00_01a", "traj_AO", "uo-180-180-095")):
        assert summary["drift"]["detected"] == (ratio > 1)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("uo-180-180-070.txt --line 0,-4,1.8,-4", "--fps"),
        ("uo-180-180-070.txt --line 0,-4,1.8,-4 --fps 16", "--unit"),
        ("uo-180-180-070.txt", "--line"),
        ("00_01a.h5", "--line"),
        ("00_01a.h5 --line 50,50,51,50", "none of the"),
    ],
)
def test_what_a_real_file_lacks_is_asked_for(cli, real_data, command, message):
    name, *flags = command.split()
    if name.endswith(".h5") and flags:
        pytest.importorskip("pedpy")
    done = cli("analyze", real_data / name, *flags)
    assert done.status == 2
    assert message in done.err


@pytest.mark.parametrize("ending", ["txt", "sqlite"])
def test_pedpy_counts_our_escapes_step_for_step(tmp_path, ending):
    pedpy = pytest.importorskip("pedpy")
    scenario, path = load_scenario("lecture-hall", {"name": "all in cm"}), tmp_path / f"run.{ending}"
    result = export_trajectory(scenario, path, run=3)
    assert np.array_equal(result.escape_steps, Simulation(scenario, run=3).finish().escape_steps)
    load = pedpy.load_trajectory_from_txt if ending == "txt" else pedpy.load_trajectory_from_jupedsim_sqlite
    tracks = load(trajectory_file=path)
    for door, line in enumerate([[(8.5, 0.5), (9.5, 0.5)], [(0.5, 11.5), (0.5, 12.5)]]):
        _, crossings = pedpy.compute_n_t(traj_data=tracks, measurement_line=pedpy.MeasurementLine(line))
        assert crossings["frame"].tolist() == result.escape_steps[result.exit == door].tolist()
    measured = read_exits(path, line=(8.5, 0.5, 9.5, 0.5))
    assert measured.drills[0].never_crossed == (result.exit == 1).sum() > 0
    assert "never crossed" in measured.warnings[0]


@pytest.mark.parametrize(
    "plan", ["#####\n#.#.A\n#...#\n#####", "#######\nB..#..A\n#######"], ids=["pillar", "two rooms"]
)
def test_the_exported_geometry_is_one_polygon_that_holds_the_tracks(tmp_path, plan):
    pedpy = pytest.importorskip("pedpy")
    export_trajectory(drawn(plan, "count = 4"), tmp_path / "a.sqlite")
    area = pedpy.load_walkable_area_from_jupedsim_sqlite(trajectory_file=tmp_path / "a.sqlite")
    assert pedpy.is_trajectory_valid(
        traj_data=pedpy.load_trajectory_from_jupedsim_sqlite(trajectory_file=tmp_path / "a.sqlite"), walkable_area=area
    )


def test_without_an_extra_the_message_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "pedpy", None)
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.setitem(sys.modules, "pandas", None)
    Path("a.h5").write_bytes(b"\x89HDF\r\n\x1a\n")
    Path("a.txt").write_text("1 0 0 0")
    assert "pip install pedpy" in cli("analyze", "a.h5", "--line", "0,0,1,0").err
    assert "pip install pandas" in cli("analyze", "a.txt", "--line", "0,0,1,0").err
    assert "pip install 'dask[distributed]'" in cli("batch", "panic", "--scheduler", "tcp://127.0.0.1:1").err
