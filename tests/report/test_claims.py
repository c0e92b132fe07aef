"""A report puts the answer first, and claims no more than its runs show."""

import base64
import html
import json
import re
from pathlib import Path

import pytest

from evacsim import bundled_scenarios
from evacsim.theory.potential import MeanField
from evactui.report.figures.fonts import families_for
from evactui.report.pages.theory import potential_chart
from evactui.report.words import duration, percent

FORMAT_1 = Path(__file__).parents[1] / "data" / "results-format-1"


def words(done):
    return " ".join(done.out.split())


@pytest.mark.parametrize("name", ["school", "club"])
def test_the_time_comes_first_then_the_bottleneck_and_last_the_relation(cli, name):
    done = cli("batch", name, "--runs", 30, "--limit", 999, "--no-save")
    assert [line for line in done.out.splitlines() if line][1].startswith("Everyone is out after")
    order = [
        "is met in all 30 runs",
        "99th percentile",
        "The bottleneck is",
        "Where people queue",
        "For researchers",
        "relation",
    ]
    places = [words(done).index(part) for part in order]
    assert places == sorted(places)
    assert ("not calibrated for buildings" in words(done)) == (name == "club")


def test_with_contagion_and_no_tipped_run_it_gives_the_bound_and_never_0_per_cent(cli):
    text = words(cli("batch", "panic", "--set", "contagion.strength=22", "--runs", 100, "--limit", 900, "--no-save"))
    assert "No run tipped, but these runs allow a chance of up to 3.6%. A rarer tipping would be missed" in text
    assert "The chance of missing it is below 3.6%" in text
    assert "relation holds:" not in text and "0.0001%" not in text
    assert not re.search(r"(?<![\d.])0(\.0+)?%", text)
    assert not re.search(r"Predicted +mean", text)


def test_there_is_no_verdict_where_the_door_is_mostly_idle(cli):
    arguments = ["batch", "rimea-5-delays", "--runs", 200, "--no-save"]
    assert "is not judged" in words(cli(*arguments))
    assert json.loads(cli(*arguments, "--json").out)["micro_macro"]["verdict"] == "undecided"


def test_the_explanation_fits_a_prediction_that_is_too_wide(cli):
    text = words(cli("batch", "cooperative", "--set", "exits.0.width=4", "--runs", 200, "--no-save"))
    assert "overstates the spread" in text
    assert "made up for by short ones" in text and "slow throughout" not in text


def test_theory_plots_the_values_that_it_prints():
    minima = potential_chart(0.99, [30]).series[1]
    assert minima.y == [point.potential for point in MeanField(0.99, 30).stationary_points()[::2]]


def test_results_of_format_1_give_the_report_less_their_queues(cli):
    done = cli("report", FORMAT_1, "--html", "a.html")
    assert "stored without a log of queues" in words(done) and "People not yet out" in done.out
    assert "Watch a run" in Path("a.html").read_text()


def test_shares_and_times_are_not_rounded_into_something_else():
    assert [percent(share) for share in (0, 1e-9, 0.0013, 0.5, 0.9996, 1)] == [
        "none",
        "under 0.0001%",
        "0.13%",
        "50%",
        "99.960%",
        "all",
    ]
    assert [duration(value) for value in (2.25, 59.7, 245, 7300)] == ["2.2 s", "1 min 00 s", "4 min 05 s", "2 h 02 min"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["</script><b>", "=1+1", "[bold]", "会议室", r"$\frac$"])
def test_names_show_as_typed_in_the_terminal_on_the_page_and_in_its_figures(cli, name):
    text = bundled_scenarios()["nightclub"].read_text()
    for old in ("dance floor", "street", "guests", "Nightclub"):
        text = text.replace(f'"{old}"', json.dumps(name))
    Path("a.toml").write_text(text)
    assert cli("check", "a.toml").out.count(name) >= 5
    assert cli("batch", "a.toml", "--runs", 2, "--html", "a.html").out.count(name) >= 5
    assert name in cli("compare", "a.toml", "--set", "exits.0.width_m=2", "--runs", 2).out
    page = Path("a.html").read_text()
    assert page.count("<script") == page.count("</script") == 2
    assert f"<h1>{name}</h1>" in html.unescape(page)
    plan = base64.b64decode(re.search(r'class="FloorPlans" alt="[^"]*" src="[^,]*,([^"]*)', page)[1]).decode()
    assert html.unescape(plan).count(f">{name}</text>") == 2


@pytest.mark.slow
def test_figure_files_take_an_installed_font_for_chinese_names_or_warn(cli):
    families_for.cache_clear()
    done = cli("batch", "nightclub", "--set", "exits.0.name=正门", "--runs", 2, "--no-save", "--figures", "f")
    has_font = len(families_for(frozenset("正门"))) > 1
    assert ("no installed font has" in done.err) != has_font
    assert Path("f/plan.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.slow
def test_the_page_of_the_tower_is_small_and_needs_no_network(cli):
    cli("batch", "tower", "--runs", 3, "--no-save", "--html", "a.html")
    page = Path("a.html").read_text()
    assert len(page.encode()) < 5_000_000
    assert not re.search(r"""(src|href)=["'](?!data:)""", page)
    assert re.search(r"<details><summary>The scenario file</summary>", page)
