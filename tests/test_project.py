"""pyproject.toml and the manual say what is so."""

import ast
import re
import sys
import tomllib
from collections import Counter
from importlib.metadata import packages_distributions
from pathlib import Path

from tests.code_shape import functions_in

ROOT = Path(__file__).parents[1]
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text())
SOURCES = (ROOT / "src" / "evacsim", ROOT / "evactui")
ARCHITECTURE = (ROOT / "docs" / "architecture.md").read_text()
PROJECT = SETTINGS["project"]
EXTRAS = [
    line for name, lines in PROJECT["optional-dependencies"].items() if name not in ("test", "dev") for line in lines
]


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


def test_the_diagram_is_the_layers_that_are_checked_and_they_leave_no_module_out():
    drawn = [line[10:].split() for line in ARCHITECTURE.split("```")[1].splitlines() if line]
    outer, *inner = [contract for contract in SETTINGS["tool"]["importlinter"]["contracts"] if "layers" in contract]
    assert drawn == [[name.rpartition(".")[2] for name in layer.split(" | ")] for layer in outer["layers"]]
    for package in SOURCES:
        modules = {path.stem for path in package.glob("[a-z]*") if path.suffix in ("", ".py")}
        assert modules <= {name for line in drawn for name in line}
    assert inner and all(contract["exhaustive"] for contract in inner)


def test_the_architecture_names_every_folder_and_no_file_that_is_not_there():
    folders = (*SOURCES, ROOT / "tests", ROOT / "scenarios")
    files = [path.as_posix() for folder in folders for path in (folder, *folder.rglob("*"))]
    for name in re.findall(r"`([\w/]+(?:\.py|/))`", ARCHITECTURE):
        assert any(file.endswith(f"/{name.rstrip('/')}") for file in files), name
    for package in SOURCES:
        assert all(f"{path.parent.name}/`" in ARCHITECTURE for path in package.glob("*/**/__init__.py"))


def test_no_folder_is_crowded_and_no_function_is_a_maze():
    folders = Counter(path.parent for package in (*SOURCES, ROOT / "tests") for path in package.rglob("*.py"))
    assert [folder for folder, files in folders.items() if files > 20] == []
    assert [function for function in functions_in(*SOURCES) if function[0] > 20] == []


def test_every_link_of_the_manual_leads_somewhere():
    for page in (ROOT / "README.md", ROOT / "CHANGELOG.md", *ROOT.glob("docs/*.md")):
        for file, anchor in re.findall(r"]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / (file or page.name)
            assert target.exists(), (page.name, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", line).replace(" ", "-") for line in headings], (
                    page.name,
                    anchor,
                )
