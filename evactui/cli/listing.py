"""evactui list"""

import tomllib

from evacsim.scenario.bundled import bundled_scenarios


def list_bundled() -> None:
    """List the bundled scenarios."""
    from rich.table import Table

    from evactui.report.console import make_console

    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    for name, path in bundled_scenarios().items():
        table.add_row(name, tomllib.loads(path.read_text(encoding="utf-8")).get("description", ""))
    make_console().print(table)
