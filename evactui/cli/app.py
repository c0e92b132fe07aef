"""The list of commands."""

from typing import Annotated

import typer

from evacsim.version import __version__
from evactui.cli import (
    analyze,
    batch,
    check,
    compare,
    export,
    listing,
    new,
    report,
    reproduce,
    schema,
    theory,
    verify,
    watch,
)

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"evactui {__version__}")
        raise typer.Exit


@app.callback()
def evactui(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """Crowd evacuation in the terminal. Start with: evactui watch panic"""


for _command in (watch.watch, batch.batch, report.report, compare.compare, analyze.analyze, export.export):
    app.command()(_command)
for _command in (new.new, check.check):
    app.command()(_command)
app.command("list")(listing.list_bundled)
for _other in (schema.schema, theory.theory, reproduce.reproduce, verify.verify):
    app.command()(_other)
