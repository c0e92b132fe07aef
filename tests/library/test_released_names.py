"""Every module and name that the README and docs of release 0.2.0 mention is still importable where it was."""

import inspect
import subprocess
import sys
from dataclasses import fields, is_dataclass
from importlib import import_module

import pytest

import evacsim
from evacsim.moved import NEW_NAMES

PUBLIC_NAMES = {
    "evacsim.errors": "EvacsimError InputError ScenarioError StorageError",
    "evacsim.scenario.schema": "Scenario",
    "evacsim.scenario.writing": "save_scenario",
    "evacsim.scenario.bundled": "bundled_scenarios",
    "evacsim.loading": "load_scenario parse_scenario with_overrides",
    "evacsim.engine.simulation": "Simulation",
    "evacsim.engine.results": "Snapshot RunResult",
    "evacsim.ensemble.results": "Results",
    "evacsim.ensemble.opening": "open_results",
    "evacsim.ensemble.batch": "run_batch",
    "evacsim.ensemble.sweep": "run_sweep Sweep",
    "evacsim.ensemble.comparison": "Comparison compare",
    "evacsim.ensemble.tables": "export_exits",
    "evacsim.export.geometry": "export_geometry",
    "evacsim.export.trajectory": "export_trajectory",
    "evacsim.splitting.estimate": "rare",
    "evacsim.measured.reading": "read_exits",
    "evacsim.measured.forms": "analyze",
}
"""The names of `evacsim` itself, by the module that defined them."""

OTHER_NAMES = {
    # python.md
    "evactui": "figures",
    "evacsim.theory.potential": "MeanField",
    "evacsim.theory.critical": "critical_strength",
    "evacsim.theory.stable": "sum_law",
    "evacsim.theory.conflict": "conflict_law",
    "evacsim.theory.patterns": "correlation_length",
    # statistics.md
    "evacsim.ensemble.records": """BatchSummary Bottleneck DoorUse ExitUse GroupUse Left Limit MicroMacro Population
        Remaining Runs Smallest SpaceUse Stable SweepPoint SweepSummary Time TotalTime""",
    # architecture.md
    "evacsim.engine.interface": "Engine",
    "evacsim.geometry.building.fields": "Fields",
    "evacsim.geometry.building.legs": "Legs",
    "evacsim.geometry.building.model": "Building",
    "evacsim.geometry.building.network": "Network",
    "evacsim.importing.sketch": "Sketch",
    "evacsim.scenario.schema": "Event",
    "evacsim.stages": "stage counted",
    "evacsim.verification.case": "Case",
    "evacsim.version": "STREAMS",
    "evactui.report.document": "Document",
    "evactui.watch.session": "Frame",
}

MODULES = {
    "evacsim": """caching compile_cache cores engine ensemble errors export files geometry importing jit loading markup
        measured reproduction scenario splitting stages stats theory verification version""",
    "evacsim.engine": "agitation building copying interface left log paper results simulation traffic",
    "evacsim.engine.building.kernel": "step",
    "evacsim.engine.paper.kernel": "enclosed simd step",
    "evacsim.ensemble": "analysis records totals",
    "evacsim.geometry": "building cell_layout",
    "evacsim.geometry.building": "crowd reading",
    "evacsim.importing": "plans",
    "evacsim.scenario": "schema scope",
    "evacsim.stats": "tally",
    "evactui": "cli report status streams terminal watch",
    "evactui.cli": "app",
    "evactui.watch": "app keys view",
}
"""The modules that architecture.md and rare.md name, by their package."""

MEMBERS = {
    "Simulation": """advance as_scenario copy finish floor_field intervene reseed restart result set_propensities
        snapshot""",
    "Snapshot": "competing delayed floor group person propensity waited_steps x x_m y y_m",
    "RunResult": "escape_steps escape_times_s exit group left status tipped_step total_time_s",
    "Results": "chunks escape_times_s escapes_frame pick runs_frame summary total_times_s",
    "Sweep": "frame points runs_frame summary",
    "Comparison": "summary",
}
"""The methods and attributes in the reference of python.md, by their class."""


def pairs(table):
    return [(owner, name) for owner, names in table.items() for name in names.split()]


@pytest.mark.parametrize(("module", "name"), pairs(PUBLIC_NAMES))
def test_a_public_name_is_in_evacsim_and_in_its_module(module, name):
    assert name in evacsim.__all__
    assert getattr(import_module(module), name) is getattr(evacsim, name)


@pytest.mark.parametrize(("module", "name"), pairs(OTHER_NAMES))
def test_another_name_is_in_its_module(module, name):
    assert hasattr(import_module(module), name)


@pytest.mark.parametrize(("package", "module"), pairs(MODULES))
def test_a_module_is_in_its_package(package, module):
    assert inspect.ismodule(import_module(f"{package}.{module}"))


@pytest.mark.parametrize("owner", MEMBERS)
def test_a_class_has_its_members(owner):
    kind = getattr(evacsim, owner)
    members = set(dir(kind))
    if is_dataclass(kind):
        members |= {field.name for field in fields(kind)}
    assert set(MEMBERS[owner].split()) <= members


def test_each_old_module_name_is_listed_here_and_gives_the_moved_module_itself():
    listed = {*PUBLIC_NAMES, *OTHER_NAMES, *(f"{package}.{module}" for package, module in pairs(MODULES))}
    assert set(NEW_NAMES) <= listed
    for old, new in NEW_NAMES.items():
        assert import_module(old) is import_module(new)


def test_an_old_name_works_as_the_first_import_of_a_program():
    code = """
from evacsim.stages import stage
from evacsim import cores
import evacsim.files
assert stage and cores.available_cores() and evacsim.files.slug("A b") == "a-b"
"""
    subprocess.run([sys.executable, "-c", code], check=True)
