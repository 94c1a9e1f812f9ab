"""``fit``: check the request, run a sampler, and judge what it returns."""

import time
from functools import partial

import numpy as np

from .._runtime import serial_blas
from ..capture import Capture
from ..errors import InputError, require_choice, require_whole, warn
from ..model import Priors, parameter_names
from .chains import cautions, mixing_problems, summarise
from .result import Fit

METHODS = ("collapsed", "mwg")

_MOST_DRAWS = 10_000_000


@serial_blas
def fit(
    capture: Capture,
    model: str = "power_law",
    *,
    method: str = "collapsed",
    draws: int = 20_000,
    chains: int = 4,
    priors: Priors | None = None,
    degree: int = 2,
    burn_in: int | None = None,
    thin: int | None = None,
    joint_moves: bool = True,
    seed: int | None = None,
    progress: bool | None = None,
) -> Fit:
    """Sample the posterior of one model. It needs no starting values and no tuning.

    Parameters
    ----------
    capture : Capture
    model : {"power_law", "hybrid"}
        The paper's model 0, which has θ = 0, or its model 1.
    method : {"collapsed", "mwg"}
        ``"collapsed"`` integrates the latent effects out, and also gives the evidence.
        ``"mwg"`` is the Metropolis-within-Gibbs sampler of the paper's appendix B.
    draws : int
        Draws to keep, in all chains together. It is rounded up to a multiple of ``chains``.
    chains : int
        At least two.
    priors : Priors, optional
        By default the paper's (13).
    degree : int
        The highest power of x in (7), from 0 to 4. The paper's is 2.
    burn_in, thin : int, optional
        For ``"mwg"`` only: the sweeps to discard from each chain, and the sweeps between draws.
    joint_moves : bool
        For ``"mwg"`` only. False runs appendix B to the letter, which mixes far more slowly.
    seed : int, optional
        The same seed gives the same draws, on any number of cores.
    progress : bool, optional
        Whether long work shows a progress bar. By default it does in a terminal or notebook.

    Returns
    -------
    Fit

    Warns
    -----
    FitWarning
        For each entry of the result's ``warnings``.
    """
    names = parameter_names(model, degree)
    require_choice("method", method, METHODS)
    require_whole("chains", chains, 2)
    require_whole("draws", draws, 10 * chains)
    if draws > _MOST_DRAWS:
        raise InputError(
            f"draws is {draws:,}, which would exhaust memory; use {_MOST_DRAWS:,} or fewer."
        )
    if not isinstance(priors, Priors | None):
        raise InputError(f"priors is {priors!r}; use Priors(...) or Priors.unit_free(capture).")
    require_retweets(capture)
    seed = resolve_seed(seed)
    priors = priors or Priors()
    if method == "mwg":
        from . import mwg

        mwg.compile_kernels()
        sampler = partial(mwg.sample, burn_in=burn_in, thin=thin, joint_moves=joint_moves)
    elif burn_in is not None or thin is not None or not joint_moves:
        raise InputError("burn_in, thin and joint_moves belong to method='mwg'; leave them out.")
    else:
        from . import collapsed

        collapsed.compile_kernels()
        sampler = partial(collapsed.sample)

    started = time.process_time()
    length = -(-draws // chains)
    run = sampler(
        capture, names, priors, chains=chains, length=length, seed=seed, progress=progress
    )
    summary = summarise(run.draws)
    problems = (*run.problems, *mixing_problems(summary))
    result = Fit(
        capture=capture,
        model=model,
        method=method,
        priors=priors,
        draws=run.draws,
        log_evidence=None if problems else run.log_evidence,
        log_evidence_se=None if problems else run.log_evidence_se,
        converged=not problems,
        warnings=(
            *(f"Not converged. {problem}" for problem in problems),
            *cautions(capture, priors, summary),
        ),
        diagnostics=run.diagnostics,
        cpu_seconds=time.process_time() - started,
        seed=seed,
    )
    vars(result)["_summary"] = summary  # Fill the cached property.
    warn(capture.label, result.warnings)
    return result


def require_retweets(capture: Capture) -> None:
    """Refuse a capture from which the model can learn nothing."""
    if not isinstance(capture, Capture):
        raise InputError(
            f"Expected a Capture, not a {type(capture).__name__}. Get one from read_capture."
        )
    if len(capture.watched.delays) == 0:
        raise InputError(
            f"{capture.name}: no original in the window has a retweet, so there is nothing to "
            "fit. Collect retweets as well as originals, or widen the window."
        )


def resolve_seed(seed: int | None) -> int:
    """``seed``, checked, or a fresh one that can be recorded."""
    if seed is None:
        return int(np.random.default_rng().integers(2**53))
    require_whole("seed", seed, 0)
    return int(seed)
