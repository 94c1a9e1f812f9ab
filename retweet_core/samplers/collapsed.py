"""Sample the collapsed posterior, and hold its tuned likelihood to the exact one."""

import time
from functools import cache, partial

import numpy as np

from .._runtime import Floats
from ..capture import Capture
from ..collapsed import TunedLikelihood, exact_log_likelihood
from ..model import Priors
from .chains import Chains, is_thin
from .coordinates import Coordinates
from .independence import sample_density

#: Bounds on the tuned log likelihood's error. Its spread over draws distorts the posterior, and
#: its size the evidence.
MAX_ERROR_SPREAD = 0.01
MAX_ERROR = 0.05

_FINEST_LEVEL = 4


@cache
def compile_kernels() -> None:
    """Compile or load the kernels, so that a fit's clock leaves that out."""
    capture = Capture(
        ids=np.array(["1"]),
        times=np.zeros(1),
        followers=np.ones(1),
        counts=np.ones(1, dtype=int),
        delays=np.ones(1),
        duration=2,
    )
    parameters = {"lambda": 0.5, "phi": 1.0, "psi": 1.0, "tau": 1.0}
    exact_log_likelihood(capture, parameters)
    TunedLikelihood(capture)(parameters)


def sample(
    capture: Capture,
    names: tuple[str, ...],
    priors: Priors,
    *,
    chains: int,
    length: int,
    seed: int,
    progress: bool | None,
) -> Chains:
    """Sample, and start again on finer grids until the likelihood is accurate at the draws."""
    rng = np.random.default_rng(seed)
    coordinates = Coordinates(capture, names, priors)
    level, likelihood = 0, TunedLikelihood(capture)
    while True:
        started = time.process_time()
        run = sample_density(
            partial(_log_posterior, coordinates, likelihood, priors),
            coordinates.starts(),
            chains=chains,
            length=length,
            rng=rng,
            sturdy=is_thin(capture),
            progress=progress,
        )
        sampling_seconds = time.process_time() - started
        points = run.points.reshape(-1, len(names))
        with np.errstate(all="ignore"):
            draws, _ = coordinates.parameters(points)
        rows = _probe_rows(points)
        probes = {name: values[rows] for name, values in draws.items()}
        exact = [
            exact_log_likelihood(capture, dict(zip(probes, values, strict=True)))
            for values in zip(*probes.values(), strict=True)
        ]
        errors = likelihood(probes) - exact
        if _accurate(errors) or level == _FINEST_LEVEL:
            break
        # Leave a margin, since the next run is checked at other draws.
        while level < _FINEST_LEVEL and not _accurate(2 * (likelihood(probes) - exact)):
            level += 1
            likelihood = TunedLikelihood(capture, level)

    problems = run.problems
    if not _accurate(errors):
        problems += (
            f"The tuned likelihood is off by up to {np.abs(errors).max():.2g} on its finest grids, "
            f"where {MAX_ERROR} in all and {MAX_ERROR_SPREAD} between draws are allowed. Use "
            "tighter priors, such as Priors.unit_free.",
        )
    diagnostics = run.diagnostics | {
        "likelihood_error": float(np.abs(errors).max()),
        "likelihood_error_spread": float(np.ptp(errors)),
        "refinements": level,
        "terms": likelihood.terms,
        "sampling_seconds": sampling_seconds,
    }
    shaped = {name: values.reshape(chains, length) for name, values in draws.items()}
    return Chains(shaped, run.log_evidence, run.log_evidence_se, diagnostics, problems)


def _log_posterior(
    coordinates: Coordinates, likelihood: TunedLikelihood, priors: Priors, points: Floats
) -> Floats:
    with np.errstate(all="ignore"):
        parameters, log_jacobian = coordinates.parameters(points)
        total = priors.log_density(parameters) + log_jacobian
        valid = np.isfinite(total)
        total[valid] += likelihood({name: values[valid] for name, values in parameters.items()})
    return np.where(valid, total, -np.inf)


def _probe_rows(points: Floats) -> list[int]:
    """Four draws far out along the two main axes of the posterior, where errors differ most."""
    scores = (points - points.mean(axis=0)) / (points.std(axis=0) + 1e-300)
    axes = np.linalg.eigh(scores.T @ scores)[1][:, -2:]
    ranks = [len(points) // 100, -1 - len(points) // 100]
    return np.argpartition(scores @ axes, ranks, axis=0)[ranks].ravel().tolist()


def _accurate(errors: Floats) -> bool:
    return bool(np.abs(errors).max() <= MAX_ERROR and np.ptp(errors) <= MAX_ERROR_SPREAD)
