import csv
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from evacsim import bundled_scenarios, load_scenario
from evactui.report.document import Chart, Series
from evactui.report.terminal.plots import plot
from tests.helpers import EVACTUI, ROOM

SMALL = ["cooperative", "--set", "room.width=8", "--set", "room.height=8", "--runs", "20"]
CONTRACT = {
    "runs": "requested finished unfinished",
    "total_time": "mean sd median p95 p95_ci p99 max share_over_110",
    "lapses": "count mean sd zero_share lag1",
    "tail": "alpha alpha_ci xmin count vs_exponential",
    "bursts": "mean decay",
    "micro_macro": "predicted_mean predicted_sd predicted_p95 spread_ratio spread_ratio_ci ks_p mann_whitney_p verdict",
}


def test_batch_leads_with_the_verdict_and_ends_with_the_replay(cli):
    done = cli("batch", "panic", "--runs", "30")
    lines = [line for line in done.out.splitlines() if line]
    assert lines[1].startswith("The micro-macro relation fails")
    assert re.search(r"Median .*\n95th percentile .*\n99th percentile", done.out)
    assert re.fullmatch(r"Replay the slowest run: evactui watch results/panic-\w{8} --run slowest", lines[-1])
    assert "\x1b" not in done.out + done.err
    assert "of 30 runs" in done.err


def test_json_is_the_stored_summary_and_keeps_the_contract(cli):
    summary = json.loads(cli("batch", *SMALL, "--out", "o", "--json").out)
    assert summary == json.loads(Path("o/summary.json").read_text()) == json.loads(cli("report", "o", "--json").out)
    assert {"format", "people", "step_s", "tipped_share", "exits"} <= summary.keys()
    assert all(set(keys.split()) <= summary[part].keys() for part, keys in CONTRACT.items())


def test_no_save_writes_nothing(cli):
    assert "--seed 4 --run" in cli("batch", *SMALL, "--no-save", "--seed", "4").out
    assert not os.listdir()


def test_unfinished_runs_give_status_3(cli):
    done = cli("batch", *SMALL, "--set", "run.max_steps=30", "--out", "o")
    assert done.status == cli("report", "o").status == 3
    assert "20 of 20 runs hit the step limit" in done.err
    assert re.fullmatch(r"0,38,\d+,false,,", Path("o/runs.csv").read_text().splitlines()[1])


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("batch missing.toml", "missing.toml: no such file"),
        ("batch panik", "did you mean 'panic'"),
        ("batch", "strongly-competitive"),
        ("watch", "Usage: evactui watch"),
        ("batch broken.toml", "broken.toml: line 1"),
        ("batch panic --set crowd.0.density=1.5", "at most 1"),
        ("batch panic --set contagion.strength=3,3", "decimal comma"),
        ("batch panic --runs 0", "run.runs"),
        ("batch panic --jobs 0", "jobs must be"),
        ("batch panic --precision 1", "--precision"),
        ("batch panic --out x --no-save", "contradict"),
        ("watch panic", "evactui batch panic"),
        ("watch panic --speed nan", "--speed"),
        ("watch panic --run slowest", "needs the folder"),
        ("report .", "no manifest.json"),
        ("export panic", "--exits FILE"),
        ("export panic --trajectory a.xyz", ".sqlite"),
    ],
)
def test_bad_input_gives_a_message_and_status_2(cli, command, message):
    Path("broken.toml").write_text("[room")
    done = cli(*command.split())
    assert (done.status, done.out) == (2, "")
    assert message in done.err


@pytest.mark.slow
def test_report_options_page_and_figures(cli):
    cli("batch", *SMALL, "--runs", "100", "--out", "o")
    summary = json.loads(
        cli(
            "report",
            "o",
            "--json",
            "--trim",
            "3",
            "--xmin",
            "1.5",
            "--limit",
            "45",
            "--html",
            "a.html",
            "--figures",
            "f",
        ).out
    )
    totals = [float(row["total_time_s"]) for row in csv.DictReader(Path("o/runs.csv").read_text().splitlines())]
    assert (summary["lapses"]["count"], summary["tail"]["xmin"]) == (100 * 31, 1.5)
    assert summary["limit"]["simulated"] == pytest.approx(np.mean(np.array(totals) > 45))
    assert summary["limit"]["predicted"] == pytest.approx(summary["limit"]["simulated"], abs=0.2)
    page = Path("a.html").read_text()
    assert page.count('src="data:') == page.count("src=") == 10
    assert all(words in page for words in ("micro-macro", "seed = 0", "evactui 0."))
    assert Path("f/survival.pdf").read_bytes().startswith(b"%PDF")
    assert Path("f/plan.png").read_bytes().startswith(b"\x89PNG")


def test_report_names_a_damaged_chunk(cli):
    cli("batch", *SMALL, "--out", "o")
    chunk = min(Path("o/chunks").iterdir())
    chunk.write_bytes(b"junk")
    done = cli("report", "o")
    assert done.status == 1
    assert f"{chunk} is damaged" in done.err


def test_a_sweep_prints_a_table_and_reports_again(cli):
    arguments = ["batch", *SMALL, "--sweep", "crowd.0.propensity=cooperative,0.1", "--out", "o"]
    assert re.search(r"cooperative +20 +\d", cli(*arguments).out)
    printed = json.loads(cli(*arguments, "--json").out)
    assert [point["set"] for point in printed["points"]] == [
        {"crowd.0.propensity": value} for value in ("cooperative", 0.1)
    ]
    assert json.loads(cli("report", "o", "--json", "--html", "a.html").out) == printed


@pytest.mark.parametrize("name", ["[bold]x[/]", "<script>alert(1)</script>", "=1+1", "a\x1b[31mb", r"$\frac$"])
def test_names_stay_text_everywhere(cli, name):
    quoted = json.dumps(name)
    text = ROOM.format(6).replace("[[exits]]", f"[[exits]]\nname = {quoted}\n[[exits]]\nwall = 'north'")
    Path("a.toml").write_text(f"name = {quoted}\ndescription = {quoted}\n{text}name = {quoted}")
    for command in ("check a.toml", "batch a.toml --runs 5 --out o", "report o --html a.html"):
        done = cli(*command.split())
        assert name.replace("\x1b", r"\x1b") in done.out
        assert "\x1b" not in done.out + done.err
    assert Path("a.html").read_text().count("<script") == 2  # the player and its data
    cli("export", "o", "--exits", "e.csv")
    rows = list(csv.DictReader(Path("e.csv").read_text().splitlines()))
    assert len(rows) == 5 * 22
    assert rows[0]["group"] == {"=1+1": "'=1+1"}.get(name, name.replace("\x1b", r"\x1b"))
    assert "\x1b" not in cli("check", "a.toml", "--set", f"{name}.x=1").err


def test_an_output_never_replaces_an_input_a_scenario_or_a_stored_table(cli):
    cli("batch", *SMALL, "--out", "o")
    assert cli("export", "o", "--exits", "e.csv").status == cli("export", "o", "--exits", "e.csv").status == 0
    for command in ("analyze e.csv --html e.csv", "export o --exits o/scenario.toml", "export o --exits o/runs.csv"):
        assert "would overwrite" in cli(*command.split()).err
    min(Path("o/chunks").iterdir()).unlink()
    assert "runs are missing (1)" in cli("export", "o", "--exits", "e.csv").err


def test_new_writes_a_valid_starter_and_never_overwrites_unasked(cli):
    assert cli("new", "a.toml").status == 0
    assert "18 × 10 m" in cli("check", "a.toml").out
    assert cli("new", "a.toml", "--from", "club").status == 2
    assert load_scenario("a.toml").name == "My building"
    assert cli("new", "a.toml", "--from", "club", "--force").status == 0
    assert Path("a.toml").read_text() == bundled_scenarios()["club"].read_text()


def test_check_goes_on_after_a_faulty_file(cli):
    done = cli("check", "nothing.toml", "club")
    assert done.status == 2
    assert "359 people, 2 exits" in done.out


def test_list_and_schema(cli):
    assert all(name in cli("list").out for name in ("panic", "paper/bistable"))
    assert json.loads(cli("schema").out)["required"] == ["crowd"]


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import evacsim; [getattr(evacsim, name) for name in evacsim.__all__]", "rich textual matplotlib"),
        ("import evactui.cli.app", "numpy numba pydantic textual"),
        ("import evacsim.importing.plans", "ezdxf PIL contourpy numba"),
        ("import evacsim, evactui.report.pages.check; evacsim.load_scenario('club')", "numba scipy textual"),
        ("import evactui.cli.progress, evactui.report.pages.batch", "textual matplotlib scipy.stats"),
    ],
)
def test_slow_imports_stay_out(code, absent):
    check = f"{code}; import sys; print([name for name in {absent.split()} if name in sys.modules])"
    assert subprocess.run([sys.executable, "-c", check], capture_output=True, text=True).stdout == "[]\n"


def test_a_report_survives_an_ascii_only_stream():
    done = subprocess.run(
        [*EVACTUI, "batch", *SMALL, "--no-save"], capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert done.returncode == 0
    assert b"alpha = " in done.stdout


@pytest.mark.parametrize(
    "values", [[], [1], [0, 0], [np.nan, np.inf, -np.inf, 1e300, 2, 3], np.arange(10**5), [1e-300, 1e90]]
)
@pytest.mark.parametrize("kind", ["line", "bars", "rule", "marked"])
def test_no_data_can_abort_a_terminal_plot(values, kind):
    for log, limits in ((False, None), (True, None), (False, (1, 2.5))):
        lines = plot(Chart("", "t", "x", "y", [Series(values, values, "a", kind)], log, log, limits, limits), 40, 12)
        assert 1 <= len(lines) <= 12


@pytest.mark.slow
def test_the_python_example_of_the_manual_runs(tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "python.md").read_text()
    example = re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1]
    done = subprocess.run([sys.executable, "-c", example], cwd=tmp_path, capture_output=True, text=True)
    assert "too_narrow" in done.stdout, done.stderr
    assert (tmp_path / "exits.csv").exists()


def test_the_flags_in_the_manual_exist(cli):
    root, helps = Path(__file__).parents[2], {}
    for page in (root / "README.md", *root.glob("docs/*.md")):
        for command, rest in re.findall(r"^evactui (\w+)(.*)", page.read_text(), re.MULTILINE):
            usage = helps.setdefault(command, cli(command, "--help"))
            assert usage.status == 0
            assert all(
                word.partition("=")[0] in usage.out
                for word in shlex.split(rest, comments=True)
                if word.startswith("--")
            )
    assert len(helps) == 15
