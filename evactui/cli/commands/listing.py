"""The command `evactui list`."""

import tomllib

from evacsim.scenario.bundled import bundled_scenarios


def list_bundled() -> None:
    """List the bundled scenarios, with their rules."""
    from rich.table import Table

    from evactui.report.terminal.console import make_console

    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    table.add_column(style="dim", no_wrap=True)
    for name, path in bundled_scenarios().items():
        data = tomllib.loads(path.read_text(encoding="utf-8"))
        rules = "building" if "spaces" in data else data.get("model", {}).get("rules", "paper")
        table.add_row(name, rules, data.get("description", ""))
    make_console().print(table)
