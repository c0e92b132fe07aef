"""The command `evactui export`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evacsim.errors import EvacsimError, InputError
from evactui.cli import common
from evactui.status import UNFINISHED

if TYPE_CHECKING:
    from evacsim.scenario.schema import Scenario


def export(
    context: typer.Context,
    source: common.SourceArgument = None,
    run: Annotated[
        str | None, typer.Option(metavar="I", help="A number; of results also slowest, fastest or median.")
    ] = None,
    trajectory: Annotated[
        Path | None, typer.Option(metavar="FILE", help="One run's tracks: .txt for PedPy, .sqlite for JuPedSim.")
    ] = None,
    exits: Annotated[Path | None, typer.Option(metavar="FILE", help="Every escape, as CSV.")] = None,
    seed: common.Seed = None,
    settings: common.Settings = None,
    geometry: Annotated[Path | None, typer.Option(metavar="FILE", help="The floor as .wkt, for JuPedSim.")] = None,
    floor: Annotated[int | None, typer.Option(metavar="N", help="The floor for --geometry.")] = None,
) -> None:
    """Write escapes, trajectories or the floor for pandas, R, PedPy or JuPedSim."""
    source, run = common.rare_example(common.required(context, source), run)
    _check_outputs(exits, trajectory, geometry, floor)
    common.guard_outputs([source], exits=exits, trajectory=trajectory, geometry=geometry)

    from evacsim.export.trajectory import export_trajectory

    finished = True
    if common.is_results(source):
        common.refuse_changes(settings, seed)
        scenario, run_number = _from_results(source, run, exits, must_replay=trajectory is not None)
    else:
        scenario = common.load(source, settings, seed=seed)
        run_number = common.scenario_run(run, scenario)
        if exits or trajectory:
            _refuse_outdated_example(source, scenario)
        if exits:
            finished = _simulate_exits(scenario, run_number, exits)
    if geometry:
        _write_geometry(scenario, geometry, floor)
    if trajectory:
        finished = export_trajectory(scenario, trajectory, run=run_number).finished
    common.say("Wrote " + " and ".join(str(path) for path in (exits, trajectory, geometry) if path))
    if not finished:
        common.complain("warning", f"run {run_number} ended with people still inside.")
        raise typer.Exit(UNFINISHED)


def _check_outputs(exits: Path | None, trajectory: Path | None, geometry: Path | None, floor: int | None) -> None:
    """Raise an InputError if nothing is to be written, or if `--floor` has no use."""
    if not (exits or trajectory or geometry):
        raise InputError("say what to write: --exits FILE, --trajectory FILE or --geometry FILE")
    if floor is not None and not geometry:
        raise InputError("--floor goes with --geometry")


def _from_results(source: str, run: str | None, exits: Path | None, *, must_replay: bool) -> tuple["Scenario", int]:
    """Open a batch, write its stored escapes if asked, and return its scenario and the number of the chosen run.

    Without `--run`, the escapes are those of all runs.
    """
    from evacsim.ensemble.results import open_results
    from evacsim.ensemble.tables import export_exits

    results = open_results(source)
    if must_replay and not results.can_be_replayed:
        raise EvacsimError(
            f"{source} was simulated by evactui {results.manifest['version']}, whose runs this one cannot repeat"
        )
    run_number = 0
    if run or must_replay:
        run_number = results.pick(common.run_choice(run or "0"))
    if exits and run:
        export_exits(results, exits, run_number)
    elif exits:
        export_exits(results, exits, None)
        missing = results.manifest["runs"] - results.runs.count
        if missing:
            common.complain("warning", f"runs are missing ({missing:,}); run the batch again to complete it.")
    return results.scenario, run_number


def _refuse_outdated_example(source: str, scenario: "Scenario") -> None:
    """Raise an error if the file is an example of `rare` whose run this version cannot repeat."""
    from evacsim.rare_events.folder import is_outdated_example

    if is_outdated_example(Path(source), scenario):
        raise EvacsimError(
            f"an earlier version found the example {source}, and this one cannot repeat its run; "
            "run `evactui rare` again, or copy the file elsewhere to use it as a plain scenario"
        )


def _simulate_exits(scenario: "Scenario", run_number: int, path: Path) -> bool:
    """Simulate one run, write its escapes as CSV, and return whether everyone got out."""
    from evacsim.engine.simulation import Simulation
    from evacsim.ensemble.chunk import Chunk
    from evacsim.ensemble.tables import write_exits

    result = Simulation(scenario, run=run_number).finish()
    write_exits(scenario, [Chunk.of([result])], path)
    return result.finished


def _write_geometry(scenario: "Scenario", path: Path, floor: int | None) -> None:
    """Write a floor as WKT, and warn if JuPedSim cannot take it."""
    from evacsim.export.geometry import export_geometry

    if export_geometry(scenario, path, floor=floor).geom_type != "Polygon":
        common.complain("warning", "this floor is in separate parts, and JuPedSim takes only one.")
