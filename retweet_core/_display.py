"""Results as HTML for notebooks. Whatever text they hold stays text."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import pandas as pd


def as_html(
    heading: Iterable[str], table: pd.DataFrame, notes: Iterable[str] = (), **options: Any
) -> str:
    """Lines of heading, a table written with ``to_html``'s ``options``, and notes beneath."""
    lines = "<br>".join(map(escape, heading))
    parts = [f"<p>{lines}</p>" * bool(lines), table.to_html(border=0, **options)]
    parts += [f"<p><em>{escape(note)}</em></p>" for note in notes]
    # Without these classes, MathJax would typeset dollar signs in a file's name.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def rows_as_html(title: str, rows: Mapping[str, str], notes: Iterable[str] = ()) -> str:
    """A table of named values in one column."""
    return as_html((), pd.Series(rows, name=title).to_frame(), notes, justify="left")
