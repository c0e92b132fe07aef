"""evactui export"""

from pathlib import Path
from typing import Annotated

import typer

from evacsim.errors import EvacsimError, InputError
from evactui.cli import common
from evactui.status import UNFINISHED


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
    if not (exits or trajectory or geometry):
        raise InputError("say what to write: --exits FILE, --trajectory FILE or --geometry FILE")
    if floor is not None and not geometry:
        raise InputError("--floor goes with --geometry")
    common.guard_outputs([source], exits=exits, trajectory=trajectory, geometry=geometry)

    from evacsim.engine.simulation import Simulation
    from evacsim.ensemble.chunk import Chunk
    from evacsim.ensemble.results import open_results
    from evacsim.ensemble.tables import export_exits, write_exits
    from evacsim.export.geometry import export_geometry
    from evacsim.export.trajectory import export_trajectory
    from evacsim.rare_events.folder import is_outdated_example

    unfinished = False
    if common.is_results(source):
        common.refuse_changes(settings, seed)
        results = open_results(source)
        if trajectory and not results.can_be_replayed:
            raise EvacsimError(
                f"{source} was simulated by evactui {results.manifest['version']}, whose runs this one cannot repeat"
            )
        scenario, number = results.scenario, results.pick(common.run_choice(run or "0")) if run or trajectory else 0
        if exits:
            export_exits(results, exits, number if run else None)
            if not run and (missing := results.manifest["runs"] - results.runs.count):
                common.complain("warning", f"runs are missing ({missing:,}); run the batch again to complete it.")
    else:
        scenario = common.load(source, settings, seed=seed)
        number = common.scenario_run(run, scenario)
        if (exits or trajectory) and is_outdated_example(Path(source), scenario):
            raise EvacsimError(
                f"an earlier version found the example {source}, and this one cannot repeat its run; "
                "run `evactui rare` again, or copy the file elsewhere to use it as a plain scenario"
            )
        if exits:
            result = Simulation(scenario, run=number).finish()
            write_exits(scenario, [Chunk.of([result])], exits)
            unfinished = not result.finished
    if geometry and export_geometry(scenario, geometry, floor=floor).geom_type != "Polygon":
        common.complain("warning", "this floor is in separate parts, and JuPedSim takes only one.")
    if trajectory:
        unfinished = not export_trajectory(scenario, trajectory, run=number).finished
    common.say("Wrote " + " and ".join(str(path) for path in (exits, trajectory, geometry) if path))
    if unfinished:
        common.complain("warning", f"run {number} ended with people still inside.")
        raise typer.Exit(UNFINISHED)
