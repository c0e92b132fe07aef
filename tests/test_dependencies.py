"""pyproject.toml names what the code imports. `make test-lowest` tries the versions."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = [line for name, lines in PROJECT["optional-dependencies"].items() if name != "dev" for line in lines]


def imported():
    for path in (*ROOT.glob("src/**/*.py"), *ROOT.glob("evactui/**/*.py")):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.partition(".")[0]


def test_every_imported_package_is_declared_with_a_lower_bound():
    lines = PROJECT["dependencies"] + EXTRAS
    assert all(">=" in line for line in lines)
    declared = {name for line in lines for name in re.findall(r"[a-z][\w-]*", line.partition(">=")[0])}
    homes = packages_distributions()
    outside = set(imported()) - set(sys.stdlib_module_names) - {"evacsim", "evactui"}
    assert {homes.get(name, [name])[0].lower().replace("_", "-") for name in outside} <= declared
