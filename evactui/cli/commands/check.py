"""The command `evactui check`."""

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
            surveyed = survey(scenario)
        except InputError as error:
            common.complain("error", error)
            problems = error.problems if isinstance(error, ScenarioError) else [str(error)]
            files.append(entry | {"problems": problems})
            continue
        files.append(entry | {"rules": scenario.model.rules} | _as_json(surveyed))
        if not as_json:
            show_preview(source, scenario, surveyed)
        for warning in surveyed.warnings:
            common.complain("warning", f"{source}: {warning}")
    if as_json:
        common.print_json({"files": files})
    if any(entry["problems"] for entry in files):
        raise typer.Exit(BAD_INPUT)


def _as_json(surveyed: "Survey") -> dict[str, Any]:
    """Return the keys that `--json` gives of a sound scenario."""
    from evacsim.geometry.building.ways import DoorWay, ExitWay, SafeArea, StairWay, Way

    def passages(*kinds: type[Way]) -> list[dict[str, Any]]:
        """Return the entries for the ways of these kinds."""
        return [
            {
                "name": way.name,
                "floor": way.floor,
                "width_m": way.width_m,
                "clear_width_m": way.clear_width_m,
                "capacity_per_s": tidy(way.capacity_per_s),
            }
            for way in surveyed.passages
            if way.kind in kinds
        ]

    def tidy(value: float | None) -> float | None:
        """Round away the noise of floating-point sums."""
        return None if value is None else round(value, 6)

    return {
        "area_m2": tidy(surveyed.area_m2),
        "people": surveyed.layout.people,
        "exits": passages(ExitWay, SafeArea),
        "doors": passages(DoorWay, StairWay),
        "spaces": [
            {"name": space.name, "floor": space.floor, "area_m2": tidy(space.area_m2), "people": tidy(space.people)}
            for space in surveyed.spaces
        ],
        "left_out_m2": tidy(surveyed.left_out_m2),
        "hand_calculation_s": tidy(surveyed.hand.total_s if surveyed.hand else None),
        "warnings": surveyed.warnings + surveyed.notes,
    }
