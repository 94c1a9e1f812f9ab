"""Originals and their retweets, validated, in flat arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._display import rows_as_html
from .errors import InputError


class Watched(NamedTuple):
    """What the likelihood sees: the originals of positive age, and their retweets' delays."""

    rows: NDArray[np.int64]
    x: NDArray[np.float64]
    ages: NDArray[np.float64]
    counts: NDArray[np.int64]
    delays: NDArray[np.float64]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Capture:
    """The originals posted in one window of time, and the retweets of them seen in it.

    Get one from :func:`~retweet_core.read_capture` or :func:`~retweet_core.load_dataset`. Times
    are in seconds, and the arrays are read-only.

    Attributes
    ----------
    ids : array of str, shape (n,)
        The originals' ids.
    times : array, shape (n,)
        When each original was posted, from the window's start: the paper's :math:`s_i`.
    followers : array, shape (n,)
        Its author's follower count.
    counts : array of int, shape (n,)
        Its number of retweets, :math:`m_i`.
    delays : array, shape (m,)
        Every retweet's delay after its original, :math:`t_{ij} - s_i`: those of the first
        original in rising order, then those of the second, and so on.
    duration : float
        The window's length, :math:`T`.
    start : float
        The window's start on the source's clock (Unix time, where the source has dates).
    name : str
        What messages and figures call the capture.
    synthetic : bool
        Whether it was simulated.
    tally : mapping of str to int
        How many rows were left out or changed in reading, by reason.
    warnings : tuple of str
        What the reader has to say about them.
    """

    ids: NDArray[np.object_]
    times: NDArray[np.float64]
    followers: NDArray[np.float64]
    counts: NDArray[np.int64]
    delays: NDArray[np.float64]
    duration: float
    start: float = 0.0
    name: str = "capture"
    synthetic: bool = False
    tally: Mapping[str, int] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        counts = np.asarray(self.counts)
        self._require(np.all((counts >= 0) & (counts % 1 == 0)), "counts must be whole numbers")
        types = {"ids": object, "times": float, "followers": float, "counts": np.int64}
        for name, dtype in {**types, "delays": float}.items():
            array = np.array(getattr(self, name), dtype=dtype)
            self._require(array.ndim == 1, f"{name} must be one-dimensional")
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        object.__setattr__(self, "duration", float(self.duration))
        self._require(len(self.ids) > 0, "there are no originals; the model needs at least one")
        self._require(
            len({len(getattr(self, name)) for name in types}) == 1,
            "ids, times, followers and counts must have one entry for each original",
        )
        self._require(self.counts.sum() == len(self.delays), "counts must add up to len(delays)")
        self._require(0 <= self.duration < np.inf, "duration must be finite and not negative")
        self._require(
            np.all((self.times >= 0) & (self.times <= self.duration)),
            "times must lie between 0 and duration",
        )
        self._require(
            np.all((self.followers >= 0) & (self.followers < np.inf)),
            "followers must be finite and not negative",
        )
        self._validate_delays()

    def _validate_delays(self) -> None:
        delays, ages = self.delays, self.ages[self.owners]
        self._require(np.all((delays > 0) & (delays < np.inf)), "delays must be above zero")
        # An original of age zero may have a zero delay that was moved past the window's end.
        self._require(
            np.all((delays <= ages + 1e-9 * self.duration) | (ages == 0)),
            "retweets must fall inside the window",
        )
        self._require(
            np.all((np.diff(delays) >= 0) | (np.diff(self.owners) > 0)),
            "each original's delays must be in rising order",
        )

    def _require(self, holds: bool | np.bool_, rule: str) -> None:
        if not holds:
            raise InputError(f"{self.name}: {rule}.")

    @cached_property
    def ages(self) -> NDArray[np.float64]:
        """How long each original was watched, :math:`T - s_i`."""
        return self.duration - self.times

    @cached_property
    def offsets(self) -> NDArray[np.int64]:
        """Original ``i`` has the delays ``delays[offsets[i]:offsets[i + 1]]``."""
        return np.concatenate([[0], np.cumsum(self.counts)])

    @cached_property
    def owners(self) -> NDArray[np.int64]:
        """For each delay, the row of its original."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @cached_property
    def centre(self) -> float:
        """The originals' mean of log(1 + followers)."""
        return float(np.log1p(self.followers).mean())

    @cached_property
    def x(self) -> NDArray[np.float64]:
        """The covariate :math:`x_i`: log(1 + followers), less its mean."""
        return np.log1p(self.followers) - self.centre

    @cached_property
    def watched(self) -> Watched:
        """The data without originals at the window's very end, which add nothing to a fit."""
        keep = self.ages > 0
        rows = np.flatnonzero(keep)
        delays = self.delays[keep[self.owners]]
        return Watched(rows, self.x[rows], self.ages[rows], self.counts[rows], delays)

    def delays_of(self, row: int) -> NDArray[np.float64]:
        """The delays of one original's retweets."""
        return self.delays[self.offsets[row] : self.offsets[row + 1]]

    def until(self, time: float) -> "Capture":
        """What had been seen ``time`` seconds into the window."""
        self._require(0 <= time <= self.duration, f"time must be from 0 to {self.duration:g} s")
        posted = self.times <= time
        seen = self.delays <= (time - self.times)[self.owners]
        return replace(
            self,
            ids=self.ids[posted],
            times=self.times[posted],
            followers=self.followers[posted],
            counts=np.bincount(self.owners[seen], minlength=len(posted))[posted],
            delays=self.delays[seen],
            duration=time,
            tally={},
            warnings=(),
        )

    def describe(self) -> dict[str, Any]:
        """The rows of the paper's Table 1, what was left out or changed, and the duration."""
        return {
            "originals": len(self.counts),
            "originals_retweeted": int(np.count_nonzero(self.counts)),
            "retweets": len(self.delays),
            "top_retweets": int(self.counts.max()),
            "orphans": 0,
            "duplicates": 0,
            **self.tally,
            "duration": self.duration,
        }

    @property
    def label(self) -> str:
        """The name, marked as synthetic where the capture is."""
        mark = self.synthetic and "synthetic" not in self.name.lower()
        return f"{self.name} (synthetic)" if mark else self.name

    def __repr__(self) -> str:
        return (
            f"<Capture {self.label}: {len(self.counts):,} originals, "
            f"{len(self.delays):,} retweets, {self.duration / 3600:,.1f} hours>"
        )

    def _repr_html_(self) -> str:
        rows = {name.replace("_", " "): f"{value:,.0f}" for name, value in self.describe().items()}
        rows["duration (s)"] = rows.pop("duration")
        return rows_as_html(self.label, rows, self.warnings)
