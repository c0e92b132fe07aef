"""The command `evactui schema`."""

from evactui.cli import common


def schema() -> None:
    """Print the JSON Schema of scenario files, for editors."""
    from evacsim.scenario.writing import json_schema

    common.print_json(json_schema())
