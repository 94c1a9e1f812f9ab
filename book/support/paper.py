"""What Lee and Wilkinson report (arXiv:1802.01987), and wording that the paper's chapters share.

Each pair of values is for #thehandmaidstale and #gots7, the order of ``paper_captures()``.
"""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from retweet_core import BayesFactor, Capture, Fit

from .text import Markdown, escape, estimate, listing, md

HASHTAGS = ("#thehandmaidstale", "#gots7")

#: Table 1, under the keys of ``Capture.describe``.
COUNTS = {
    "originals": (2043, 25_420),
    "originals_retweeted": (265, 3145),
    "retweets": (971, 29_751),
    "top_retweets": (204, 3204),
}
COUNT_NAMES = {
    "originals": "Originals",
    "originals_retweeted": "Originals retweeted",
    "retweets": "Retweets",
    "top_retweets": "Retweets of the top original",
}
WINDOW_HOURS = (21, 4.4)

#: Section 2's maximum-likelihood fits, by events and process. It leaves some likelihoods out.
PROCESS_FITS: tuple[dict[tuple[str, str], dict[str, float]], ...] = (
    {
        ("originals", "power_law"): {"lambda": 0.024, "gamma": 0.034, "log_likelihood": -9422.9},
        ("originals", "hybrid"): {
            "lambda": -0.625, "theta": 3.152e-5, "gamma": 1.418e-4, "log_likelihood": -9336.4,
        },
        ("top", "hybrid"): {"lambda": 0.45, "theta": 0, "gamma": 0.261},
    },
    {
        ("originals", "power_law"): {"lambda": -0.131, "gamma": 0.514},
        ("originals", "hybrid"): {"lambda": -0.131, "theta": 0, "gamma": 0.514},
        ("top", "power_law"): {"lambda": 0.568, "gamma": 25.104, "log_likelihood": -5545.8},
        ("top", "hybrid"): {
            "lambda": 0.408, "theta": 1.562e-4, "gamma": 12.932, "log_likelihood": -5401.1,
        },
    },
)  # fmt: skip

#: Table 2.
BURN_IN = (1_000_000, 1_000_000)
THINNING = (2000, 1000)
KEPT = 20_000
ITERATIONS = (41_000_000, 21_000_000)
HOURS = {
    "power_law": (28.2, 221.5),
    "hybrid": (69, 446.8),
    "gvs": (67.6, 464.8),
    "rjmcmc": (34.7, 239.9),
}

#: Section 6.
B10 = {"gvs": (1.637e-9, 1.723e-10), "rjmcmc": (1.632e-9, 1.75e-10)}
PRIOR_OF_MODEL_0 = (1e-9, 1e-10)
DRAWS_OF_MODEL_0 = {"gvs": (7584, 7344), "rjmcmc": (7598, 7273)}
P_VALUES = (0.424, 0.436)

#: Section 7, for data simulated from the fit to #thehandmaidstale.
B10_SIMULATED = {"gvs": 1.829e-8, "rjmcmc": 1.834e-8}

#: Not the paper's: the iterations of this book's short GVS and RJMCMC runs.
SHORT_SWEEPS = (20_000, 8000)

MODEL_NAMES = {"power_law": "power law", "hybrid": "hybrid"}
METHOD_NAMES = {
    "evidence": "Ratio of evidences",
    "savage_dickey": "Savage–Dickey",
    "gvs": "Gibbs variable selection",
    "rjmcmc": "Reversible jump",
}


def data_note(captures: Sequence[Capture]) -> Markdown:
    """A box that says, for each capture, whether it is the authors' or a stand-in."""
    stand_ins = [capture.label for capture in captures if capture.synthetic]
    real = [capture.label for capture in captures if not capture.synthetic]
    sentences = []
    if real:
        verb = "is" if len(real) == 1 else "are"
        sentences.append(f"{escape(listing(real))} {verb} read from the authors' files.")
    if stand_ins:
        what = "is a synthetic stand-in" if len(stand_ins) == 1 else "are synthetic stand-ins"
        sentences.append(
            f"{escape(listing(stand_ins))} {what} for the paper's data, simulated from its "
            "power-law model. Results on a stand-in show the methods at work, and neither "
            "confirm nor contradict the paper's findings."
        )
    text = " ".join(sentences)
    return Markdown(f":::{{admonition}} The data on this page\n:class: note\n{text}\n:::")


def each(captures: Sequence[Capture], values: Callable[[Capture], Any] | Iterable[Any]) -> str:
    """A value for each capture, as a phrase: 13% for one and 12% for the other."""
    shown = [str(value) for value in (map(values, captures) if callable(values) else values)]
    if len(captures) == 2 and shown[0] == shown[1]:
        return f"{shown[0]} for both captures"
    return listing(f"{value} for {c.label}" for value, c in zip(shown, captures, strict=True))


def sides(captures: Sequence[Capture]) -> str:
    """The captures of a figure's two panels, for its caption."""
    return f"{captures[0].label} (left) and {captures[1].label} (right)"


def log_b10(factor: BayesFactor) -> str:
    """log B10 with its standard error, or the lack of one."""
    return "no estimate" if factor.log_b10 is None else estimate(factor.log_b10, factor.se)


def cautions(results: Iterable[Fit | BayesFactor]) -> Markdown:
    """A box with the results' warnings, or nothing if they have none."""
    lines: dict[tuple[str, str], str] = {}
    for result in results:
        label = result.capture.label if isinstance(result, Fit) else result.label
        for text in result.warnings:
            # Several runs on one capture raise the same warning with slightly different figures.
            kind = label, re.sub(r"[\d.,]+", "", text)
            lines.setdefault(kind, md("- {label}: {text}", label=label, text=text).source)
    body = "\n".join(lines.values())
    return Markdown(f":::{{admonition}} Warnings\n:class: warning\n{body}\n:::" if lines else "")


def selected(factor: BayesFactor) -> str:
    """The model that a Bayes factor favours, or the simpler one if it favours neither."""
    return factor.favours or "power_law"


def agreement(factors: Iterable[dict[str, BayesFactor]]) -> str:
    """A sentence on how far the chains' estimates lie from the ratios of evidences."""
    pairs = [(by["evidence"], by[method]) for by in factors for method in by.keys() - {"evidence"}]
    gaps = [
        abs(one.log_b10 - other.log_b10) / math.hypot(one.se or 0, other.se or 0)
        for one, other in pairs
        if one.log_b10 is not None and other.log_b10 is not None
    ]
    if not gaps:
        return "The methods cannot be compared, since too few gave a reliable estimate."
    return (
        f"The methods {'agree' if max(gaps) < 3 else 'do not all agree'}: the chains' estimates "
        f"lie within {max(gaps):.1f} standard errors of the ratio of evidences."
        + " Where a run gave no estimate, its warning says why."
        * (len(gaps) < len(pairs))
    )
