"""evactui check"""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from evacsim.errors import InputError, ScenarioError
from evactui.cli import common
from evactui.status import BAD_INPUT

if TYPE_CHECKING:
    from evacsim.geometry.checks.survey import Survey


def check(
    context: typer.Context,
    sources: Annotated[
        list[str] | None, typer.Argument(metavar="FILE...", help="TOML files, or bundled names.")
    ] = None,
    settings: common.Settings = None,
    as_json: common.AsJson = False,
) -> None:
    """List all the errors of scenarios, or their plans and capacities."""
    from evacsim.geometry.checks.survey import survey
    from evactui.report.pages.check import show_preview

    common.required(context, sources[0] if sources else None)
    files = []
    for source in sources or ():
        entry: dict[str, Any] = {"file": source, "area_m2": None, "people": None, "exits": [], "problems": []}
        try:
            scenario = common.load(source, settings)
            figures = survey(scenario)
        except InputError as error:
            common.complain("error", error)
            files.append(entry | {"problems": error.problems if isinstance(error, ScenarioError) else [str(error)]})
            continue
        files.append(entry | {"rules": scenario.model.rules} | _as_json(figures))
        if not as_json:
            show_preview(source, scenario, figures)
        for warning in figures.warnings:
            common.complain("warning", f"{source}: {warning}")
    if as_json:
        common.print_json({"files": files})
    if any(entry["problems"] for entry in files):
        raise typer.Exit(BAD_INPUT)


def _as_json(figures: "Survey") -> dict[str, Any]:
    from evacsim.geometry.building.ways import DoorWay, ExitWay, SafeArea, StairWay, Way

    def passages(*kinds: type[Way]) -> list[dict[str, Any]]:
        return [
            {
                "name": way.name,
                "floor": way.floor,
                "width_m": way.width_m,
                "clear_width_m": way.clear_width_m,
                "capacity_per_s": tidy(way.capacity_per_s),
            }
            for way in figures.passages
            if way.kind in kinds
        ]

    def tidy(value: float | None) -> float | None:
        return None if value is None else round(value, 6)

    return {
        "area_m2": tidy(figures.area_m2),
        "people": figures.layout.people,
        "exits": passages(ExitWay, SafeArea),
        "doors": passages(DoorWay, StairWay),
        "spaces": [
            {"name": space.name, "floor": space.floor, "area_m2": tidy(space.area_m2), "people": tidy(space.people)}
            for space in figures.spaces
        ],
        "left_out_m2": tidy(figures.left_out_m2),
        "hand_calculation_s": tidy(figures.hand.total_s if figures.hand else None),
        "warnings": figures.warnings + figures.notes,
    }
