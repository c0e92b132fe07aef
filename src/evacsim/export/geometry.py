"""One floor as WKT, which JuPedSim and PedPy take as their walkable area."""

from pathlib import Path

import shapely
from shapely import Geometry

from evacsim.ensemble.sources import Source, scenario_of
from evacsim.errors import InputError
from evacsim.export.area import floor_area
from evacsim.geometry.drawing import drawing_of
from evacsim.geometry.layout import build_layout
from evacsim.support.files import write_text


def export_geometry(scenario: Source, path: str | Path, *, floor: int | None = None) -> Geometry:
    """Write where people can walk, in metres, and return it. A building of several floors needs `floor`."""
    scenario, path = scenario_of(scenario), Path(path)
    if path.suffix.lower() != ".wkt":
        raise InputError(f"{path}: end the name in .wkt")
    storeys = drawing_of(build_layout(scenario, allow_empty=True).plan, scenario.units.cell_m).storeys
    chosen = [storey for storey in storeys if floor in (None, storey.floor)]
    if len(chosen) != 1:
        floors = ", ".join(str(storey.floor) for storey in storeys)
        raise InputError(f"a WKT file holds one floor; choose one of {floors} with --floor")
    area = floor_area(chosen[0], scenario.units.cell_m)
    write_text(path, shapely.to_wkt(area, rounding_precision=4) + "\n")
    return area
