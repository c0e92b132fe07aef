"""The part of a summary that says how exits, doors, spaces and groups were used."""

from collections.abc import Mapping

import numpy as np

from evacsim.ensemble.collection import Collection
from evacsim.ensemble.records import Bottleneck, DoorUse, ExitUse, GroupUse, Remaining, SpaceUse, Time
from evacsim.stats.counts import Counts
from evacsim.stats.summaries import describe_lapses

_FEWEST_LAPSES = 5  # a run, for a flow


class Usage:
    """What needs the runs' logs is None unless every run has one."""

    def __init__(self, runs: Collection) -> None:
        self._runs, self._totals, self._scenario = runs, runs.totals, runs.scenario
        self._step_s = runs.scenario.units.step_s
        self._logged = runs.totals.logged == runs.count

    def exits(self) -> list[ExitUse]:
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
        return [
            Remaining(time_s=step * self._step_s, p05=low, median=middle, p95=high)
            for step, (low, middle, high) in self._totals.remaining.quantiles((0.05, 0.5, 0.95))
        ]

    def bottleneck(self) -> Bottleneck | None:
        """The opening that is busy for longest. One that feeds a tighter one has a queue too, but time to spare."""
        scenario, totals = self._scenario, self._totals
        if not self._logged:
            return None
        kinds = [("exit", 0)] * len(self._runs.exit_names)
        if scenario.spaces:
            kinds = [("exit", door.floor) for door in scenario.exits]
            kinds += [("door", door.floor) for door in scenario.doors]
            kinds += [("stair", stair.top.floor) for stair in scenario.stairs]
        busiest = np.argsort(-totals.ways["busy"], kind="stable")[:2].tolist()
        found = [
            self._bottleneck(
                scenario.way_names[index], kinds[index][0], kinds[index][1], None, self._way(index), totals.logged
            )
            for index in busiest
        ]
        if totals.gaps:
            (x_cm, y_cm, floor, _), use = max(totals.gaps.items(), key=lambda pair: (pair[1]["runs"], pair[0]))
            gap = self._bottleneck(None, "gap", floor, [x_cm / 100, y_cm / 100], use, use["runs"])
            if gap["busy_s"] > 1.05 * found[0]["busy_s"]:  # a named opening is the more useful answer
                found.insert(0, gap)
        if len(found) > 1 and found[1]["busy_s"]:
            found[0]["next"] = found[1]
        return found[0] if found[0]["busy_s"] else None

    def _bottleneck(
        self, name: str | None, kind: str, floor: int, at_m: list[float] | None, use: Mapping[str, int], runs: int
    ) -> Bottleneck:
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
        return {name: int(totals[index]) for name, totals in self._totals.ways.items()}

    def _flow(self, use: Mapping[str, int], runs: int) -> float | None:
        """People a second while a queue stands."""
        if use["lapses"] < _FEWEST_LAPSES * runs or not use["lapse_steps"]:
            return None
        return use["lapses"] / (use["lapse_steps"] * self._step_s)

    def _time(self, counts: Counts, index: int) -> Time | None:
        mean, p95 = counts.mean_and_p95(index)
        return None if np.isnan(mean) else Time(mean=mean * self._step_s, p95=p95 * self._step_s)
