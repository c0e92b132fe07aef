"""Small HTML tables for notebooks. Every string is escaped here, so none that comes in is markup."""

from collections.abc import Iterable, Sequence
from html import escape


def facts_html(title: str, facts: Iterable[tuple[str, str]]) -> str:
    """Return a titled table with a label and a value on each row."""
    return _table(title, [_cells("th", [label]) + _cells("td", [value]) for label, value in facts])


def table_html(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a titled table with a row of headings."""
    return _table(title, [_cells("th", header), *(_cells("td", row) for row in rows)])


def _table(title: str, rows: list[str]) -> str:
    """Return a title and a table round rows of cells that are HTML already."""
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    # The classes keep a notebook from taking a user's $ for the start of a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(title)}</b></p><table>{body}</table></div>'


def _cells(tag: str, texts: Sequence[str]) -> str:
    """Return an escaped, left-aligned cell for each text; `tag` is `th` or `td`."""
    return "".join(f'<{tag} style="text-align: left">{escape(text)}</{tag}>' for text in texts)
