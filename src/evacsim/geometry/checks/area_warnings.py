"""What a report must say of a building's start areas and safe areas."""

from collections.abc import Iterator, Sequence

import shapely

from evacsim.errors import brief
from evacsim.geometry.building.parts import CELL_M, Building
from evacsim.geometry.building.ways import SafeArea
from evacsim.geometry.navigation.crowd import BuildingLayout
from evacsim.geometry.navigation.pockets import left_out
from evacsim.geometry.shapes import inner_point, place_text, polygons_of
from evacsim.scenario.schema import Scenario

_SLIVER_M2, _SLIVER_SHARE = 1.0, 0.02  # a start area may lose so much floor, or this share of it, without a warning
_MOST_GROUPS = 5
_ROUNDING = 1e-9  # keeps an area of a whole number of cells from being rounded down


def start_area_warnings(scenario: Scenario, layout: BuildingLayout) -> list[str]:
    """Return a warning for each of the first groups that cannot start as the scenario has it."""
    warnings = list(_floor_left_out(scenario, layout))
    for group in sorted(layout.stepping_in):
        warnings.append(
            f"The area of {brief(scenario.crowd[group].name)} has room for {len(layout.areas[group]):,} of its "
            f"{layout.counts[group]:,} people. The rest step in as soon as there is room, and their delay "
            "counts from then."
        )
    return warnings[:_MOST_GROUPS]


def _floor_left_out(scenario: Scenario, layout: BuildingLayout) -> Iterator[str]:
    """Yield a warning for each group that cannot start on more than a sliver of its area."""
    building = layout.plan
    for group, count, (spaces, outline) in zip(scenario.crowd, layout.counts, layout.start_areas, strict=True):
        lost = [(part, space) for space in spaces for part in polygons_of(left_out(layout.network, space))]
        floors = [building.spaces[space].walkable for space in spaces]
        if outline is not None and lost:
            lost = [(piece, space) for part, space in lost for piece in polygons_of(part.intersection(outline))]
            floors = shapely.intersection(floors, outline)
        lost_m2, drawn_m2 = sum(part.area for part, _ in lost), shapely.area(floors).sum()
        if count and lost_m2 > max(_SLIVER_M2, _SLIVER_SHARE * drawn_m2):
            largest, space = max(lost, key=lambda pair: pair[0].area)
            where = place_text(inner_point(largest)) + building.on_floor(building.spaces[space].floor)
            yield (
                f"No one of {brief(group.name)} starts on {lost_m2:,.1f} of their area's {drawn_m2:,.1f} m², as at "
                f"{where}: that floor is narrower than 0.3 m, or has no way out."
            )


def overfull_safe_areas(building: Building, people_by_exit: Sequence[float]) -> Iterator[str]:
    """Yield a warning for each safe area on an upper floor that takes in more people than can stand in it."""
    for way, people in zip(building.exits, people_by_exit, strict=True):
        if not isinstance(way, SafeArea) or way.floor <= 0:
            continue
        holds = int(way.area.area / CELL_M**2 + _ROUNDING)
        if people > holds:
            yield (
                f"The safe area {brief(way.name)} on floor {way.floor} takes in {people:,.0f} people, but its "
                f"{way.area.area:,.3g} m² hold {holds:,} at most. They count as safe, so the time is too short unless "
                "they can go on from there."
            )
