import math

import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from markdown_it.renderer import RendererHTML
from myst_parser.config.main import MdParserConfig
from myst_parser.parsers.mdit import create_md_parser

from book import support
from book.support.text import escape

MYST = create_md_parser(
    MdParserConfig(enable_extensions={"amsmath", "colon_fence", "deflist", "dollarmath"}),
    RendererHTML,
)
HOSTILE = "<b>$x$</b> | *a* {ref}`b` [c](d) \\"


def shown(markdown):
    """The text of each paragraph or cell, which must hold no markup."""
    spans = [token.children for token in MYST.parse(markdown) if token.type == "inline"]
    assert {part.type for span in spans for part in span} <= {"text"}
    return ["".join(part.content for part in span) for span in spans]


@given(st.text("ab1. -+%:=()\\`*_{}[]<>#|$&~!", min_size=1).map(str.strip).filter(bool))
@example(HOSTILE)
@example("1. first")
@example("(label)=")
@example("---")
def test_escaped_text_is_shown_as_it_is(text):
    assert shown(escape(text)) == [text]


def test_md_fills_in_values_and_leaves_tex_and_roles_alone():
    made = support.md(r"$\frac{a}{b}$ {ref}`c` {ref} {x:.1f}", ref="*n*", x=0.25)
    assert made.source == r"$\frac{a}{b}$ {ref}`c` \*n\* 0.2"


def test_a_table_keeps_headings_labels_and_cells_as_text():
    frame = pd.DataFrame({HOSTILE: [HOSTILE], "n": [12345], "x": [math.nan]}, index=[HOSTILE])
    table = support.table(frame, "tab-a", HOSTILE)
    assert shown(table.body) == ["", HOSTILE, "n", "x", HOSTILE, HOSTILE, "12,345", "–"]
    assert shown(table.caption) == [HOSTILE]


@pytest.mark.parametrize(
    ("made", "expected"),
    [
        (support.number(0.031249), "0.0312"),
        (support.number(25_420), "25,400"),
        (support.number(0.9996), "1.00"),
        (support.number(-1.2e-6), "−1.20 × 10⁻⁶"),
        (support.number(None), "–"),
        (support.estimate(1.23456, 0.012), "1.235 ± 0.012"),
        (support.estimate(-0.001, 0.5), "0.0 ± 0.5"),
        (support.estimate(12_345, 420), "12,300 ± 400"),
        (support.percent(0.456), "46%"),
        (support.duration(4.4 * 3600), "4.4 hours"),
        (support.plural(1, "retweet"), "1 retweet"),
        (support.listing("abc"), "a, b and c"),
    ],
)
def test_numbers_are_rounded_and_worded_for_prose(made, expected):
    assert made == expected


def test_a_span_gives_both_ends_unless_they_print_alike():
    assert support.span([34.2, math.nan, 1.23]) == "1.2 to 34"
    assert support.span([0.901, 0.904], "{:.0%}") == "90%"
