"""The result of a fit."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

from .._display import as_html
from .._runtime import Floats, Seed
from ..capture import Capture
from ..collapsed import draw_effects
from ..errors import require_whole
from ..model import Priors, log_expected_count
from . import storage
from .chains import summarise

_BLOCK_ELEMENTS = 500_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit:
    """Draws from the posterior of one model, made by :func:`~retweet_core.fit`.

    Attributes
    ----------
    capture, model, method, priors
        What was fitted, and how.
    draws : mapping of str to array, shape (chains, draws per chain)
        The draws of each parameter.
    log_evidence, log_evidence_se : float or None
        The log marginal likelihood and its Monte Carlo standard error. They are None for
        ``method="mwg"``, and for a fit that has not converged.
    converged : bool
        Whether every check passed. If not, do not use the draws: ``warnings`` says why.
    warnings : tuple of str
        Failed checks, and anything else that bears on reading the result.
    diagnostics : mapping of str to float
        The sampler's own measurements, such as its acceptance rate.
    cpu_seconds : float
        Processor time on all cores, without compilation.
    seed : int
        The seed that gives these draws again.
    """

    capture: Capture
    model: str
    method: str
    priors: Priors
    draws: Mapping[str, Floats]
    log_evidence: float | None
    log_evidence_se: float | None
    converged: bool
    warnings: tuple[str, ...]
    diagnostics: Mapping[str, float]
    cpu_seconds: float
    seed: int

    @cached_property
    def _summary(self) -> pd.DataFrame:
        return summarise(self.draws)

    def summary(self) -> pd.DataFrame:
        """A row for each parameter: mean, sd, quantiles, MCSE, bulk and tail ESS, and R-hat."""
        return self._summary.copy()

    def means(self) -> dict[str, float]:
        """The posterior mean of each parameter."""
        return {name: float(values.mean()) for name, values in self.draws.items()}

    def sample(self, size: int | None = None) -> dict[str, Floats]:
        """All draws, or at most ``size`` evenly spaced ones, with the chains joined."""
        pooled = {name: values.ravel() for name, values in self.draws.items()}
        if size is None:
            return pooled
        require_whole("size", size, 1)
        total = len(pooled["phi"])
        chosen = np.arange(min(size, total)) * total // min(size, total)
        return {name: values[chosen] for name, values in pooled.items()}

    def latent_effects(
        self, draws: int = 1000, *, seed: Seed = None
    ) -> Iterator[tuple[dict[str, Floats], Floats]]:
        """Draw the latent effects ε exactly, in blocks that take a few megabytes each.

        Parameters
        ----------
        draws : int
            How many of the parameters' draws to complete: those of ``sample(draws)``.
        seed : int, optional

        Yields
        ------
        parameters : dict of str to array, shape (block, 1)
            Columns, so that they broadcast against the originals.
        effects : array, shape (block, originals)
        """
        rng = np.random.default_rng(seed)
        capture, sample = self.capture, self.sample(draws)
        counts = np.where(capture.ages > 0, capture.counts, 0)
        block = max(1, _BLOCK_ELEMENTS // len(counts))
        for first in range(0, len(sample["phi"]), block):
            part = {name: values[first : first + block, None] for name, values in sample.items()}
            mu = log_expected_count(capture.ages, capture.x, part)
            yield part, draw_effects(counts, mu, part["tau"], rng)

    def to_arviz(self) -> Any:
        """The draws as a ``posterior`` group, in the container that the installed ArviZ plots.

        That is an ``InferenceData`` under ArviZ 0.x, which is all that Python 3.11 can install.
        Otherwise it is an ``xarray.DataTree``, which needs no ArviZ.
        """
        import xarray

        chains, length = self.draws["phi"].shape
        posterior = xarray.Dataset(
            {name: (("chain", "draw"), values) for name, values in self.draws.items()},
            coords={"chain": np.arange(chains), "draw": np.arange(length)},
            attrs={"model": self.model, "method": self.method, "converged": int(self.converged)},
        )
        if find_spec("arviz") and (arviz := import_module("arviz")).__version__.startswith("0."):
            return arviz.InferenceData(posterior=posterior)
        return xarray.DataTree.from_dict({"posterior": posterior})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit, with its capture, for :func:`~retweet_core.load_fit`."""
        storage.write(self, path)

    def _heading(self) -> list[str]:
        chains, length = self.draws["phi"].shape
        lines = [
            f"{self.model.replace('_', '-').capitalize()} model of {self.capture.label}: "
            f"{chains} chains of {length:,} draws ({self.method}), "
            f"{self.cpu_seconds:.1f} CPU-seconds"
        ]
        if not self.converged:
            lines.append("NOT CONVERGED: do not use these numbers.")
        if self.log_evidence is not None:
            lines.append(f"Log evidence {self.log_evidence:,.3f} ± {self.log_evidence_se:.3f}")
        return lines

    def _formatted(self) -> pd.DataFrame:
        formats = {"mcse_mean": "{:.1g}", "ess_bulk": "{:,.0f}", "ess_tail": "{:,.0f}"}
        formats["rhat"] = "{:.3f}"
        table = self._summary.apply(lambda c: c.map(formats.get(c.name, "{:.4g}").format))
        return table.rename_axis(None)

    def __str__(self) -> str:
        return "\n".join([*self._heading(), "", self._formatted().to_string()])

    def __repr__(self) -> str:
        return "\n".join([str(self), *(f"Warning: {warning}" for warning in self.warnings)])

    def _repr_html_(self) -> str:
        return as_html(self._heading(), self._formatted(), self.warnings)


def load_fit(path: str | os.PathLike[str]) -> Fit:
    """Read a fit that :meth:`Fit.save` wrote, in this release or an earlier one."""
    return Fit(**storage.read(path))
