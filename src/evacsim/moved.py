"""Keeps modules importable under the names that an earlier release gave them."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

NEW_NAMES = {
    "evacsim.measured.forms": "evacsim.measured.analyze",
    "evacsim.measured.reading": "evacsim.measured.read",
    "evacsim.splitting": "evacsim.rare_events",
    "evacsim.splitting.estimate": "evacsim.rare_events.estimate",
    "evacsim.stages": "evacsim.support.stages",
}
"""The modules that held a documented name, and where they are now."""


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
