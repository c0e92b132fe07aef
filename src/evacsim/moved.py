"""Keeps modules importable under the names that an earlier release gave them."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

NEW_NAMES = {
    "evacsim.caching": "evacsim.support.caching",
    "evacsim.compile_cache": "evacsim.support.compile_cache",
    "evacsim.cores": "evacsim.support.cores",
    "evacsim.ensemble.analysis": "evacsim.ensemble.summary.analysis",
    "evacsim.files": "evacsim.support.files",
    "evacsim.geometry.building.crowd": "evacsim.geometry.navigation.crowd",
    "evacsim.geometry.building.fields": "evacsim.geometry.navigation.fields",
    "evacsim.geometry.building.legs": "evacsim.geometry.navigation.legs",
    "evacsim.geometry.building.model": "evacsim.geometry.building.parts",
    "evacsim.geometry.building.network": "evacsim.geometry.navigation.network",
    "evacsim.geometry.building.reading": "evacsim.geometry.building.from_scenario",
    "evacsim.geometry.cell_layout": "evacsim.geometry.grid.crowd",
    "evacsim.jit": "evacsim.support.jit",
    "evacsim.markup": "evacsim.support.markup",
    "evacsim.measured.forms": "evacsim.measured.analyze",
    "evacsim.measured.reading": "evacsim.measured.read",
    "evacsim.splitting": "evacsim.rare_events",
    "evacsim.splitting.estimate": "evacsim.rare_events.estimate",
    "evacsim.stages": "evacsim.support.stages",
}
"""The modules that a release's docs named, or that held a name in them, and where each has moved to."""


class MovedModules(MetaPathFinder, Loader):
    """Answers the import of an old name with the module of the new one."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        """Claim the old names, and leave all others to Python."""
        if name in NEW_NAMES:
            return ModuleSpec(name, self)
        return None

    def exec_module(self, module: ModuleType) -> None:
        """Put the moved module in the place of the empty one that Python has made."""
        sys.modules[module.__name__] = import_module(NEW_NAMES[module.__name__])


def keep_old_names() -> None:
    """Make the old names importable."""
    sys.meta_path.insert(0, MovedModules())
