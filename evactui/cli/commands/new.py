"""The command `evactui new`."""

import os
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from evacsim.errors import InputError
from evacsim.support.files import shell_word, write_text
from evactui.cli import common


def new(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write.")],
    source: Annotated[
        str | None, typer.Option("--from", metavar="SCENARIO", help="Copy this one instead of the starter.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite FILE if it exists.")] = False,
    settings: common.Settings = None,
) -> None:
    """Write a commented starter scenario, or a copy of another."""
    from evacsim.loading import parse_scenario
    from evacsim.scenario.bundled import find_scenario
    from evacsim.scenario.limits import MAX_FILE_MB
    from evacsim.scenario.writing import to_toml
    from evacsim.support.files import decode, read_bytes

    if os.path.lexists(file) and not force:
        raise InputError(f"{file} exists already; choose another name, or add --force to overwrite it")
    if source:
        text = decode(read_bytes(find_scenario(source), MAX_FILE_MB), source)
    else:
        text = files("evactui.cli").joinpath("starter.toml").read_text(encoding="utf-8")
    if settings:  # comments cannot follow changed values, so the result is written afresh
        text = to_toml(parse_scenario(text, common.overrides(settings)))
    write_text(file, text)
    common.say(f"Wrote {file}. Edit it, then: evactui check {shell_word(file)}, evactui watch {shell_word(file)}")
