"""``fit(method="mwg")``: several chains, burnt in and thinned."""

from collections.abc import Sequence

import numpy as np

from ...capture import Capture
from ...decay import log_decay_integral
from ...errors import InputError, require_whole
from ...model import MODELS, Priors, parameter_names
from ..chains import Chains
from .chain import Chain, adapt, in_rounds
from .state import LAMBDA, PSI, THETA

# By whether the joint moves are on: the default burn-in, the most thinning, and the most work for
# one draw, in originals × sweeps (100,000 take about 3 ms).
_DEFAULTS = {True: (2000, 10, 100_000), False: (20_000, 100, 200_000)}


def sample(
    capture: Capture,
    names: Sequence[str],
    priors: Priors,
    *,
    chains: int,
    length: int,
    seed: int,
    progress: bool | None = None,
    burn_in: int | None = None,
    thin: int | None = None,
    joint_moves: bool = True,
) -> Chains:
    """Keep ``length`` draws of the parameters from each chain. The latent effects are not kept.

    By default a large capture is thinned less than a small one, which bounds the run time.
    """
    model = {parameter_names(model): model for model in MODELS}.get(tuple(names))
    if model is None:
        raise InputError("method='mwg' fits the paper's degree of 2 only. Use method='collapsed'.")
    runs = [
        Chain(capture, model, priors=priors, joint_moves=joint_moves, seed=stream)
        for stream in np.random.SeedSequence(seed).spawn(chains)
    ]
    usual_burn_in, most_thinning, most_work = _DEFAULTS[bool(joint_moves)]
    discarded = usual_burn_in if burn_in is None else burn_in
    affordable = int(np.clip(most_work // runs[0].work, 1, most_thinning))
    gap = affordable if thin is None else thin
    require_whole("burn_in", discarded, 0)
    require_whole("thin", gap, 1)

    adapt(runs, discarded, progress)
    draws = in_rounds(
        runs,
        lambda chain, first, last: chain.advance((last - first) * gap)[gap - 1 :: gap],
        length,
        sweeps_each=gap,
        description="Sampling",
        progress=progress,
    )
    return Chains(
        draws={name: draws[:, :, index].copy() for index, name in enumerate(names)},
        diagnostics={
            "burn_in": discarded,
            "thin": gap,
            "sweeps": chains * (discarded + length * gap),
            "joint_moves": int(joint_moves),
        },
        problems=integration_problems(runs),
    )


def integration_problems(chains: Sequence[Chain]) -> tuple[str, ...]:
    """A sentence if, where any chain ended, its fast integrals differ from the exact ones."""
    for chain in chains:
        ages, point = chain.capture.ages[chain.data.rows], chain.point
        exact = np.exp(log_decay_integral(ages, *point.eta[[LAMBDA, PSI, THETA]]))
        if not np.allclose(point.integrals, exact, rtol=1e-5, atol=0):
            return (
                "The chains reached a decay too sharp for this sampler's integrals, as happens "
                "with very few retweets. Use the default method, or firmer priors.",
            )
    return ()
