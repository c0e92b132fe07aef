"""evactui check"""

from typing import Annotated

import typer

from evacsim.errors import InputError
from evactui.cli import common
from evactui.status import BAD_INPUT


def check(
    context: typer.Context,
    sources: Annotated[
        list[str] | None, typer.Argument(metavar="FILE...", help="TOML files, or bundled names.")
    ] = None,
    settings: common.Settings = None,
) -> None:
    """List all the errors of scenarios, or preview their plans."""
    from evactui.report.preview import show_preview

    common.required(context, sources[0] if sources else None)
    faulty = False
    for source in sources or ():
        try:
            show_preview(source, common.load(source, settings))
        except InputError as error:
            common.complain("error", error)
            faulty = True
    if faulty:
        raise typer.Exit(BAD_INPUT)
