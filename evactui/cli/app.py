"""The list of commands."""

from collections.abc import Callable
from typing import Annotated

import typer

from evacsim.version import __version__
from evactui.cli.commands import (
    analyze,
    batch,
    check,
    compare,
    export,
    importing,
    listing,
    new,
    rare,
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
    """Print the version and exit, if `--version` was given."""
    if wanted:
        print(f"evactui {__version__}")
        raise typer.Exit


@app.callback()
def evactui(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """Crowd evacuation in the terminal. Start with: evactui watch panic"""


_COMMANDS: dict[str, Callable[..., None]] = {
    "watch": watch.watch,
    "batch": batch.batch,
    "report": report.report,
    "compare": compare.compare,
    "rare": rare.rare,
    "analyze": analyze.analyze,
    "export": export.export,
    "new": new.new,
    "import": importing.import_plan,
    "check": check.check,
    "list": listing.list_bundled,
    "schema": schema.schema,
    "theory": theory.theory,
    "reproduce": reproduce.reproduce,
    "verify": verify.verify,
}
for _name, _command in _COMMANDS.items():
    app.command(_name)(_command)
