"""Copies of a kernel's state."""

from typing import Any

import numpy as np


def copied(state: Any) -> Any:
    """Return a deep copy of nested named tuples of arrays and numbers. `copy.deepcopy` takes several times as long."""
    if isinstance(state, np.ndarray):
        return state.copy()
    if isinstance(state, tuple):
        return state._make(map(copied, state))  # type: ignore[attr-defined]
    return state
