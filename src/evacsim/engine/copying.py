"""Copies of a kernel's state."""

from typing import Any

import numpy as np


def copied(state: Any) -> Any:
    """Named tuples of arrays and numbers. `copy.deepcopy` takes several times as long."""
    if isinstance(state, np.ndarray):
        return state.copy()
    return state._make(map(copied, state)) if isinstance(state, tuple) else state  # type: ignore[attr-defined]
