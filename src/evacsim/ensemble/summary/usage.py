"""The part of a summary that says how exits, doors, spaces and groups were used."""

from collections.abc import Mapping

import numpy as np

from evacsim.ensemble.collection import Collection
from evacsim.ensemble.records import Bottleneck, DoorUse, ExitUse, GroupUse, Remaining, SpaceUse, Time
from evacsim.stats.counts import Counts
from evacsim.stats.summaries import describe_lapses

_FEWEST_LAPSES = 5  # a run, for a flow
_GAP_MARGIN = 1.05  # a named opening is the more useful answer, so a gap must be this much busier to come first


class Usage:
    """Turns an ensemble's totals into records, in seconds. What needs the runs' logs is None unless all have one."""

    def __init__(self, runs: Collection) -> None:
        self._runs, self._totals, self._scenario = runs, runs.totals, runs.scenario
        self._step_s = runs.scenario.units.step_s
        self._logged = runs.totals.logged == runs.count

    def exits(self) -> list[ExitUse]:
        """Return the escapes, lapses, flow and queue of each exit."""
        runs, totals = self._runs, self._totals
        return [
            ExitUse(
                name=name,
                mean_escapes=runs.exit_escapes[index] / runs.count,
                lapses=describe_lapses(runs.by_exit[index], self._step_s),
                flow_per_s=self._flow(self._way(index), runs.count) if self._logged else None,
                last_s=self._time(totals.exit_last, index),
                queue_s=self._time(totals.way_queue, index) if self._logged else None,
            )
            for index, name in enumerate(runs.exit_names)
        ]

    def doors(self) -> list[DoorUse] | None:
        """Return the passages, flow and queue of each door, and then of each stair."""
        scenario, totals, exits = self._scenario, self._totals, len(self._runs.exit_names)
        if not self._logged:
            return None
        return [
            DoorUse(
                name=name,
                kind="door" if index < exits + len(scenario.doors) else "stair",
                mean_passages=totals.ways["passages"][index] / totals.logged,
                flow_per_s=self._flow(self._way(index), totals.logged),
                last_s=self._time(totals.way_last, index),
                queue_s=self._time(totals.way_queue, index),
            )
            for index, name in enumerate(scenario.way_names[exits:], exits)
        ]

    def spaces(self) -> list[SpaceUse] | None:
        """Return when each space was clear, and how much people queued in it."""
        scenario, totals = self._scenario, self._totals
        if not self._logged:
            return None
        return [
            SpaceUse(
                name=name,
                floor=scenario.spaces[index].floor if scenario.spaces else 0,
                clear_s=self._time(totals.space_clear, index),
                queue_s=self._time(totals.space_queue, index),
                queued_person_s=totals.space_stood[index] * self._step_s / totals.logged,
            )
            for index, name in enumerate(scenario.space_names)
        ]

    def groups(self) -> list[GroupUse]:
        """Return the mean size of each group, and when the last of it was out."""
        totals = self._totals
        return [
            GroupUse(
                name=group.name,
                people=totals.group_people[index] / totals.group_runs if totals.group_runs else None,
                last_s=self._time(totals.group_last, index),
            )
            for index, group in enumerate(self._scenario.crowd)
        ]

    def remaining(self) -> list[Remaining]:
        """Return percentiles of the number of people not yet out, at even times until the last escape."""
        return [
            Remaining(time_s=step * self._step_s, p05=low, median=middle, p95=high)
            for step, (low, middle, high) in self._totals.remaining.quantiles((0.05, 0.5, 0.95))
        ]

    def bottleneck(self) -> Bottleneck | None:
        """Return the opening that is busy for longest, with the next busiest in it; None if none is busy.

        One that feeds a tighter one has a queue too, but time to spare.
        """
        if not self._logged:
            return None
        ranked = self._busiest_ways()
        gap = self._busiest_gap()
        if gap and gap["busy_s"] > _GAP_MARGIN * ranked[0]["busy_s"]:
            ranked.insert(0, gap)
        busiest = ranked[0]
        if len(ranked) > 1 and ranked[1]["busy_s"]:
            busiest["next"] = ranked[1]
        return busiest if busiest["busy_s"] else None

    def _busiest_ways(self) -> list[Bottleneck]:
        """Return the two exits, doors or stairs that are busy for longest, the busier first."""
        scenario, totals = self._scenario, self._totals
        if scenario.spaces:
            kinds_and_floors = [("exit", table.floor) for table in scenario.exits]
            kinds_and_floors += [("door", door.floor) for door in scenario.doors]
            kinds_and_floors += [("stair", stair.top.floor) for stair in scenario.stairs]
        else:
            kinds_and_floors = [("exit", 0)] * len(self._runs.exit_names)
        busiest = []
        for index in np.argsort(-totals.ways["busy"], kind="stable")[:2].tolist():
            kind, floor = kinds_and_floors[index]
            name = scenario.way_names[index]
            busiest.append(self._bottleneck(name, kind, floor, at_m=None, use=self._way(index), runs=totals.logged))
        return busiest

    def _busiest_gap(self) -> Bottleneck | None:
        """Return the gap that was the busiest in the most runs, with its figures over those runs."""
        gaps = self._totals.gaps
        if not gaps:
            return None
        place = max(gaps, key=lambda place: (gaps[place]["runs"], place))
        at_m, use = [place.x_cm / 100, place.y_cm / 100], gaps[place]
        return self._bottleneck(name=None, kind="gap", floor=place.floor, at_m=at_m, use=use, runs=use["runs"])

    def _bottleneck(
        self, name: str | None, kind: str, floor: int, at_m: list[float] | None, use: Mapping[str, int], runs: int
    ) -> Bottleneck:
        """Return the record of an opening, from the totals of its `use` over so many runs."""
        return Bottleneck(
            name=name,
            kind=kind,
            floor=floor,
            at_m=at_m,
            mean_passages=use["passages"] / runs,
            flow_per_s=self._flow(use, runs),
            busy_s=use["busy"] * self._step_s / runs,
            queue_s=use["queue"] * self._step_s / runs,
        )

    def _way(self, index: int) -> dict[str, int]:
        """Return the totals of one exit, door or stair, by the fields of `WAY`."""
        return {name: int(totals[index]) for name, totals in self._totals.ways.items()}

    def _flow(self, use: Mapping[str, int], runs: int) -> float | None:
        """Return the flow in people/s while a queue stands, or None if too few passed in a queue."""
        if use["lapses"] < _FEWEST_LAPSES * runs or not use["lapse_steps"]:
            return None
        return use["lapses"] / (use["lapse_steps"] * self._step_s)

    def _time(self, counts: Counts, index: int) -> Time | None:
        """Return the mean and 95th percentile of one column of steps, in seconds; None if it has no values."""
        mean, p95 = counts.mean_and_p95(index)
        return None if np.isnan(mean) else Time(mean=mean * self._step_s, p95=p95 * self._step_s)
