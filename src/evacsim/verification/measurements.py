"""Door flows and speeds of the building rules, to be drawn over measured ones."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from evacsim.verification import published
from evacsim.verification.bench import Bench, flow_per_s
from evacsim.verification.case import Curve, Plot
from evacsim.verification.common import corridor_speed

_DESIGN = ("design: 1.3 and 0.15", {"model.flow_per_m_s": 1.3, "model.boundary_m": 0.15})
_LABORATORY = ("laboratory: 1.9 and 0", {"model.flow_per_m_s": 1.9, "model.boundary_m": 0})


@dataclass(frozen=True)
class Comparison:
    """A plot of our figures over measured ones. `fitted` says what was fitted to these very measurements."""

    plot: Plot
    fitted: str


def comparisons(bench: Bench) -> list[Comparison]:
    """Simulate door flows, and speeds in one-way and two-way corridors, with design and laboratory values."""
    corridor = bench.of("verification/imo-12-flow-density")
    return [_door_flows(bench.of("verification/imo-04-exit-flow")), _one_way(corridor), _two_way(corridor)]


def _points(label: str, pairs: tuple[tuple[float, float], ...]) -> Curve:
    """Return measured (x, y) pairs as a series of points."""
    return Curve(label, [x for x, _ in pairs], [y for _, y in pairs], "points")


def _door_flows(bench: Bench) -> Comparison:
    """Compare the flow through doors of several widths, without each run's first and last ten people."""
    widths, curves = (0.5, 0.7, 1.0, 1.5, 2.0, 2.75), []
    for label, model in (_DESIGN, _LABORATORY):
        results = [bench.results(20, model | {"exits.0.width_m": width}) for width in widths]
        flows = [float(np.mean([flow_per_s(run.escape_times_s[10:-10]) for run in runs])) for runs in results]
        curves.append(Curve(label, widths, flows))
    curves += [_points(source, pairs) for source, pairs in published.DOOR_FLOWS.items()]
    fitted = (
        "flow_per_m_s = 1.9 was read off such measurements. The default is a design value, and lies below them all."
    )
    return Comparison(Plot("Flow through a door", "width (m)", "people/s", curves), fitted)


def _one_way(bench: Bench) -> Comparison:
    """Compare the speed in a corridor at several densities, where all walk the same way."""
    densities, curves = (0.5, 1, 1.5, 2, 2.5, 3), []
    for label, model in (_DESIGN, _LABORATORY):
        settings: list[dict[str, Any]] = [model | {"crowd": [{"per_m2": density}]} for density in densities]
        speeds = [corridor_speed(bench, setting, west=100, east=130, runs=4) for setting in settings]
        curves.append(Curve(label, densities, speeds))
    fine = np.linspace(0.4, 3.1, 30)
    curves.append(Curve("Weidmann", fine.tolist(), published.weidmann(fine).tolist(), "dashed"))
    curves.append(_points("Jülich corridor", published.JUELICH_ONE_WAY))
    fitted = "The time gap and the slowing among neighbours are fitted to both of these."
    return Comparison(Plot("Speed in a corridor", "people/m²", "speed (m/s)", curves), fitted)


def _two_way(bench: Bench) -> Comparison:
    """Compare the speed in a corridor at several densities, where half walk each way."""
    densities, curves = [density for density, _ in published.JUELICH_TWO_WAY], []
    exits = [{"name": "west", "at": [0, 2], "width_m": 4}, {"name": "east", "at": [200, 2], "width_m": 4}]
    for label, model in (_DESIGN, _LABORATORY):
        crowds = [[{"per_m2": density / 2, "exits": [name]} for name in ("west", "east")] for density in densities]
        settings: list[dict[str, Any]] = [model | {"exits": exits, "crowd": crowd} for crowd in crowds]
        speeds = [corridor_speed(bench, setting, west=90, east=110, runs=4) for setting in settings]
        curves.append(Curve(label, densities, speeds))
    curves.append(_points("Jülich two-way corridor", published.JUELICH_TWO_WAY))
    fitted = "The time that passing an oncoming person takes is fitted to these."
    return Comparison(Plot("Speed in counterflow", "people/m²", "speed (m/s)", curves), fitted)
