"""From the log of a building's run to what it says of spaces and ways."""

import numpy as np

from evacsim.engine.building.kernel.state import STEP_S, State
from evacsim.engine.traffic import CHOICES, GAP, WAY, Traffic, space_rows, way_rows
from evacsim.geometry.building.ways import StairWay
from evacsim.geometry.grid.plan import build_plan
from evacsim.geometry.navigation.network import Network
from evacsim.scenario.schema import Scenario


class Regions:
    """The regions of a building's log: its spaces, and after them its ways, of which only stairs hold places."""

    def __init__(self, scenario: Scenario, network: Network) -> None:
        building, places = network.building, network.places
        self.network, self.spaces = network, len(scenario.space_names)
        self.count = self.spaces + len(building.ways)
        x, y = building.cells(places["shown"])
        if scenario.room:
            self.of_place = build_plan(scenario.room, scenario.exits).area_at[y, x].astype(np.int32)
        else:
            self.of_place = np.where(places["space"] >= 0, places["space"], self.spaces + places["strip"])
        storey = np.searchsorted(building.floors, places["level"])
        self._cell = np.where(places["space"] >= 0, (storey * building.height + y) * building.width + x, -1)
        self._headways = np.array([1 / (gate.capacity(scenario.model) * STEP_S) for gate in network.gates])
        self._gaps = np.flatnonzero([gate.is_gap for gate in network.gates])
        self._stairs = np.flatnonzero([isinstance(way, StairWay) for way in building.ways])

    def traffic(self, state: State, occupied_places: np.ndarray) -> Traffic:
        """Return the traffic of a run so far. A space that holds one of `occupied_places` has not cleared."""
        log = state.log
        gates = way_rows(log.gates)
        gates["passages"] += np.abs(state.meters["crossed"])
        gates["busy"] = np.round(gates["passages"] * self._headways)
        ways, gap = self._ways(gates, log.regions), self._busiest_gap(gates)
        places = np.flatnonzero(log.stood)
        places = places[self._cell[places] >= 0]
        spaces = space_rows(log.regions[: self.spaces], self.of_place[occupied_places])
        choices = np.array((state.clock["other_way"][0], state.clock["passed_again"][0]), CHOICES)
        return Traffic(spaces, ways, gap, self._cell[places], log.stood[places], choices)

    def _ways(self, gates: np.ndarray, regions: np.ndarray) -> np.ndarray:
        """Return a row for each exit, door and stair, summed over its gates. A stair has one for each direction."""
        ways = np.zeros(self.count - self.spaces, WAY)
        for name in WAY.names or ():
            ways[name] = np.bincount(self.network.way_of_gate + 1, gates[name], len(ways) + 1)[1:]
        stairs = regions[self.spaces + self._stairs]
        ways["last"][self._stairs], ways["stood"][self._stairs] = stairs["cleared"], stairs["stood"]
        return ways

    def _busiest_gap(self, gates: np.ndarray) -> np.ndarray:
        """Return the row of the undeclared narrow place that was busy for longest; all zeros if there is none."""
        gap = np.zeros((), GAP)
        if len(self._gaps):
            busiest = self._gaps[gates["busy"][self._gaps].argmax()]
            gate = self.network.gates[busiest]
            x_cm, y_cm, width_cm = (round(100 * metres) for metres in (*gate.at, gate.width_m or 0))
            gap[()] = (x_cm, y_cm, gate.floor, width_cm, gates[busiest].item())
        return gap
