import numpy as np
import pytest

from evacsim import Simulation, analyze, read_exits
from evacsim.measured.drill import Drill, Measurements
from evactui.report.pages.analyze import measured_document
from tests.buildings import build, hall


def predict(*drills, people=None):
    return analyze(Measurements([Drill("", times) for times in drills]), people=people).summary["prediction"]


def test_a_trend_is_carried_on_but_not_for_ever():
    lapses = np.random.default_rng(0).gamma(30, np.linspace(0.5, 1.5, 200) / 30)
    times = np.cumsum(lapses[:100]).round(2)
    predicted, far = predict(times, people=101), predict(times, people=5000)
    assert predicted["cautious_from"] == "the trend, carried on"
    assert lapses[100:].sum() < predicted["cautious_p95"]
    assert far["cautious_p95"] < 2.5 * far["mean"]


def test_one_drill_allows_for_sister_drills_that_differ():
    rng = np.random.default_rng(0)
    drills = [np.cumsum(rng.gamma(40, pace / 40, 40)).round(2) for pace in 1 / rng.normal(1, 0.09, 20)]
    spans, predictions = np.ptp(drills, axis=1), [predict(drill) for drill in drills]
    plain, cautious = (np.mean([spans <= one[key] for one in predictions]) for key in ("p95", "cautious_p95"))
    assert plain < 0.8 < 0.95 <= cautious
    assert (predictions[0]["between_drills_sd"], predict(*drills)["between_drills_sd"]) == (0.09, None)


def test_the_first_half_of_a_real_run_covers_the_second_as_the_manual_says(real_data):
    missed = []
    for name in ("00_01a", "040_c_56_h-", "traj_AO_300", "uo-180-180-070", "uo-180-180-095", "uo-180-180-120"):
        times = read_exits(real_data / f"{name}.crossings.csv").drills[0].times_s
        half = (len(times) - 1) // 2
        if predict(times[: half + 1], people=len(times) - half)["cautious_p95"] < times[-1] - times[half]:
            missed.append(name)
    assert set(missed) <= {"00_01a"}


def test_a_building_is_compared_door_by_door_and_its_flow_is_found_again():
    data = hall(people=150)
    data["exits"].append({"name": "back", "at": [0, 5], "width_m": 1.0})
    run = Simulation(build(data, {"model.flow_per_m_s": 1.8}), run=99).finish()
    doors = {name: run.escape_times_s[run.exit == door] for door, name in enumerate(["Main door", "BACK"])}
    result = analyze(Measurements([Drill("a", run.escape_times_s, doors=doors, alarm_s=0)]), against=build(data))
    building = result.summary["against"]["building"]
    low, high = building["matching_range"]
    assert 1.3 < low <= 1.8 <= high
    assert building["matching_flow_per_m_s"] == pytest.approx(1.8, rel=0.1)
    document = measured_document(result, "a")
    banded = [chart.title for chart in document.figures() if any(one.kind == "band" for one in chart.series)]
    assert banded == ["All doors", "Main door", "BACK", "The exponent against x_min"]
    assert "no evidence" in repr(document.blocks)
