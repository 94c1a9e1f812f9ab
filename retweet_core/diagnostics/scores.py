"""Leave-one-tweet-out scores, and the comparison of two models by them."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._display import rows_as_html
from ..capture import Capture
from ..errors import InputError


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LeaveOneOut:
    """Each original predicted from all the others: the ``loo`` of a :class:`HeldOutCheck`.

    Attributes
    ----------
    capture, model
        What was fitted.
    pointwise : DataFrame
        A row for each original that was watched for some time, indexed by its row in the capture.
        Everything in it is predicted from the other originals alone.

        - ``count``: its retweets.
        - ``elpd``: the log predictive density of that count and of the retweets' times.
        - ``pareto_k``: missing where the weights are within a factor of two, and need no smoothing.
        - ``refitted``: whether k was too high, and the values come from a fit without the original.
        - ``pit``: the count's randomised probability integral transform, which is uniform if the
          model is right.
        - ``pit_retweeted``: the same given at least one retweet; missing where there is none.
    max_k : float
        The Pareto k above which reweighting is unreliable.
    """

    capture: Capture
    model: str
    pointwise: pd.DataFrame
    max_k: float

    @property
    def elpd(self) -> float:
        """The expected log predictive density, summed over originals. Higher is better."""
        return float(self.pointwise["elpd"].sum())

    @property
    def se(self) -> float:
        """The standard error of ``elpd`` over originals."""
        return _se_of_sum(self.pointwise["elpd"])

    @property
    def unreliable(self) -> int:
        """How many originals have a Pareto k above ``max_k`` and were not refitted."""
        return int(((self.pointwise["pareto_k"] > self.max_k) & ~self.pointwise["refitted"]).sum())

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to distrust ``elpd``."""
        if not self.unreliable:
            return ()
        return (
            f"Pareto k is above {self.max_k:.2g} for {self.unreliable:,} of "
            f"{len(self.pointwise):,} originals, which sway the fit too much to be left out by "
            "reweighting and were not refitted. The elpd is probably too high. Raise max_refits "
            "on a collapsed fit, or collect more data.",
        )

    def __repr__(self) -> str:
        heading = (
            f"Leave-one-out check of the {self.model.replace('_', '-')} model of "
            f"{self.capture.label}: elpd {self.elpd:,.1f} ± {self.se:,.1f}."
        )
        return " ".join([heading, *self.warnings])

    def _repr_html_(self) -> str:
        rows = {"Capture": self.capture.label, "Model": self.model.replace("_", " ")}
        rows["elpd"] = f"{self.elpd:,.1f} ± {self.se:,.1f}"
        return rows_as_html("Leave-one-out check", rows, self.warnings)


@dataclass(frozen=True)
class ElpdDifference:
    """A gain in elpd with its standard error, and whether every value behind it is reliable."""

    difference: float
    se: float
    reliable: bool

    def __repr__(self) -> str:
        caveat = "" if self.reliable else " (unreliable: a Pareto k is too high)"
        return f"elpd difference {self.difference:+,.1f} ± {self.se:,.1f}{caveat}"


def elpd_difference(first: LeaveOneOut, second: LeaveOneOut) -> ElpdDifference:
    """How much better ``first`` predicts than ``second``, paired original by original."""
    if not all(
        np.array_equal(getattr(first.capture, name), getattr(second.capture, name))
        for name in ("ages", "counts", "delays")
    ):
        raise InputError("The two results are of different captures; compare fits of the same one.")
    gains = first.pointwise["elpd"] - second.pointwise["elpd"]
    reliable = not (first.unreliable or second.unreliable)
    return ElpdDifference(float(gains.sum()), _se_of_sum(gains), reliable)


def _se_of_sum(terms: pd.Series) -> float:
    return math.sqrt(len(terms) * terms.var()) if len(terms) > 1 else math.inf
