"""The terminal program, and its figures for Python. The model and its statistics are in `evacsim`."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from evactui.report.notebook import figures

__all__ = ["figures"]


def __getattr__(name: str) -> Any:
    """Import `figures` on first use: matplotlib takes longer to import than `evactui --help` may."""
    if name != "figures":
        raise AttributeError(f"module 'evactui' has no attribute {name!r}")
    from evactui.report.notebook import figures

    return figures
