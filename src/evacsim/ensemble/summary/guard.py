"""The guard on a building's runs: whether they agree with the hand calculation, and whether anyone walks in circles."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from evacsim.ensemble.collection import Collection
from evacsim.geometry.checks.hand_calculation import HandCalculation, hand_calculation
from evacsim.geometry.navigation.crowd import BuildingLayout
from evacsim.loading import realize
from evacsim.scenario.distributions import DELAY, PROPENSITY, even_shares, quantile_function
from evacsim.scenario.schema import Group, Scenario
from evacsim.support.stages import stage

FAR_FASTER = 0.85  # than the queue at the bottleneck needs
FAR_SLOWER = 1.5  # than the hand calculation, with the last start added
_SMALL_DIFFERENCE_S = 10.0  # which is never worth a warning
_HEADWAY_SD = 0.5  # as a share of the mean
_STANDARD_ERRORS = 3
_CIRCLING_SHARE = 0.01  # of the people, in a mean run
_CALM_PROPENSITY = 0.7  # a group with a lower mean counts as pushing
_MEAN_POINTS = 64
_LATE_CHANCE = 0.1  # about that of a run in which someone sets off after `_last_start_s`


class Verdict(NamedTuple):
    """The guard's outcome: the time by hand, which is None if the median run did not finish, and its warnings."""

    hand_calculation_s: float | None
    warnings: list[str]


def guard(runs: Collection, median_run: int) -> Verdict:
    """Compare the median run with the hand calculation for the values that it drew."""
    rows, _ = runs.table()
    warnings = _circling(runs.totals.passed_again / runs.count, float(rows["people"].mean()))
    row = rows[rows["run"] == median_run][0]
    if row["escaped"] < row["people"]:
        return Verdict(None, warnings)
    scenario, hand = _hand_calculation(runs.scenario, median_run if runs.scenario.vary else 0)
    time_s = float(row["steps"] * scenario.units.step_s)
    if not any(event.open or event.close for event in scenario.events):
        warnings = [*_too_fast(time_s, hand), *_too_slow(time_s, hand, scenario, int(row["people"])), *warnings]
    return Verdict(hand.total_s, warnings)


@lru_cache(maxsize=4)
def _hand_calculation(scenario: Scenario, run: int) -> tuple[Scenario, HandCalculation]:
    """Return the scenario as one run drew it, and the hand calculation for that."""
    drawn, layout, _ = realize(scenario, scenario.run.seed, run)
    assert isinstance(layout, BuildingLayout)
    with stage("the hand calculation"):
        return drawn, hand_calculation(drawn, layout)


def _too_fast(time_s: float, hand: HandCalculation) -> list[str]:
    """Return a warning if a run took far less time than its bottleneck needs, and chance cannot explain it."""
    cut = hand.bottleneck
    if cut is None:
        return []
    by_chance_s = _STANDARD_ERRORS * _HEADWAY_SD * math.sqrt(cut.people) / cut.capacity_per_s
    if time_s >= min(FAR_FASTER * cut.seconds, cut.seconds - by_chance_s - _SMALL_DIFFERENCE_S):
        return []
    return [
        f"The runs are far faster than the hand calculation: {time_s:,.0f} s in the median run, though "
        f"{cut.people:,.0f} people need {cut.seconds:,.0f} s to pass the narrowest places. Do not rely on this time; "
        "`evactui check` names those places."
    ]


def _too_slow(time_s: float, hand: HandCalculation, scenario: Scenario, people: int) -> list[str]:
    """Return a warning if a run took far longer than the hand calculation, and late starts cannot explain it."""
    last_start_s = max(_last_start_s(group, people) for group in scenario.crowd)
    if time_s <= FAR_SLOWER * hand.total_s + last_start_s + _SMALL_DIFFERENCE_S:
        return []
    causes = _left_out_by_hand(scenario)
    remedy = "Watch a run to see where people are held up."
    if causes:
        remedy = f"The hand calculation leaves out {' and '.join(causes)}, which may be the cause."
    return [
        f"The runs are far slower than the hand calculation: {time_s:,.0f} s in the median run, against "
        f"{hand.total_s:,.0f} s, and no delay or closing explains it. {remedy}"
    ]


def _left_out_by_hand(scenario: Scenario) -> list[str]:
    """Return what slows this scenario's runs and is no part of the hand calculation, in words."""
    causes = []
    if scenario.contagion.strength or any(event.alarm or event.strength for event in scenario.events):
        causes.append("impatience that spreads")
    if any(_mean_propensity(group) < _CALM_PROPENSITY for group in scenario.crowd):
        causes.append("people who push")
    if any(share < 1 for group in scenario.crowd for share in group.knows.values()):
        causes.append("exits that not everyone knows")
    return causes


def _last_start_s(group: Group, people: int) -> float:
    """Return a time by which all of a group have set off in most runs."""
    nearly_all = np.array([1 - _LATE_CHANCE / people])
    last_s = float(quantile_function(group.delay_s, DELAY)(nearly_all)[0])
    if isinstance(group.arrival_s, tuple):
        return last_s + max(group.arrival_s, default=0)
    if group.arrival_s is not None:
        return last_s + float(quantile_function(group.arrival_s, DELAY)(nearly_all)[0])
    return last_s


def _mean_propensity(group: Group) -> float:
    """Return the mean of a group's truncated distribution of the propensity."""
    return float(quantile_function(group.propensity_law, PROPENSITY)(even_shares(_MEAN_POINTS)).mean())


def _circling(passed_again: float, people: float) -> list[str]:
    """Return a warning if people pass the same door or stair again too often. Both figures are of a mean run."""
    if passed_again < max(_CIRCLING_SHARE * people, 1):
        return []
    return [
        f"People go round in circles: {passed_again:,.0f} times in a mean run, someone passes a door or stair that "
        "they have passed before, with no event to send them back. Watch a run before you rely on these times."
    ]
