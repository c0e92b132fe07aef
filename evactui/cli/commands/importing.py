"""The command `evactui import`."""

import math
import os
from pathlib import Path
from typing import Annotated

import typer

from evacsim.errors import InputError
from evacsim.support.files import shell_word, write_text
from evactui.cli import common


def import_plan(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="DXF, PNG, JPEG, WKT, JuPedSim or Vadere. Several become floors."),
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="SCENARIO", help="Default: the first file's name, as .toml.")
    ] = None,
    people: Annotated[int | None, typer.Option(metavar="N", min=1, help="Default: the file's own.")] = None,
    floor: Annotated[int, typer.Option(metavar="N", min=-1000, max=800, help="The floor of the first file.")] = 0,
    unit: Annotated[str | None, typer.Option(metavar="m|cm|mm|ft|in", help="Default: the file's own, or m.")] = None,
    scale: Annotated[float | None, typer.Option(metavar="METRES_PER_PIXEL", help="Of a picture.")] = None,
    walls: Annotated[list[str] | None, typer.Option(metavar="LAYER", help="Of a DXF. Repeatable.")] = None,
    exits: Annotated[list[str] | None, typer.Option(metavar="LAYER", help="Of a DXF. Repeatable.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite SCENARIO if it exists.")] = False,
) -> None:
    """Make a scenario from a drawing, a picture or another model."""
    out = out or _default_out(files[0])
    _guard_out(out, files, force=force)
    if scale is not None and not 0 < scale < math.inf:
        raise InputError(f"--scale must be a number of metres above 0, not {scale:g}")

    from evacsim.importing.plans import import_plans
    from evacsim.importing.sketch import Options
    from evactui.report.pages.importing import show_import

    options = Options(unit, scale, tuple(walls or ()), tuple(exits or ()))
    imported = import_plans(files, options, people=people, floor=floor)
    write_text(out, imported.text)
    show_import(str(out), imported)
    for problem in imported.problems:
        common.complain("warning", f"{out} cannot run yet: {problem}")
    command = "check" if imported.problems else "batch"
    common.say(f"Wrote {out}. Read its opening comment and edit it, then: evactui {command} {shell_word(out)}")


def _default_out(file: Path) -> Path:
    """Return the scenario's file, named for the imported one or, in a JuPedSim project, for its folder."""
    name = file.stem
    if file.name in ("geometry.wkt", "config.json"):
        name = file.resolve().parent.name or name
    return Path(f"{name}.toml")


def _guard_out(out: Path, files: list[Path], *, force: bool) -> None:
    """Raise an InputError if `out` exists. `--force` overwrites it, unless it is one of the imported files."""
    if not os.path.lexists(out):
        return
    if not force:
        raise InputError(f"{out} exists already; choose another --out, or add --force to overwrite it")
    if any(os.path.exists(file) and out.samefile(file) for file in files):
        raise InputError(f"{out} exists already; choose another --out")
