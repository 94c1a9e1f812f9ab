"""The names of each model's parameters."""

from ..decay import MODELS
from ..errors import InputError, require_choice

#: The coefficients of x, x², x³ and x⁴ in (7). The paper stops at x².
SLOPES = ("beta", "kappa", "kappa3", "kappa4")


def parameter_names(model: str, degree: int = 2) -> tuple[str, ...]:
    """The parameters of ``model``, in the paper's order, with powers of x up to ``degree``."""
    require_choice("model", model, MODELS)
    if degree not in range(len(SLOPES) + 1):
        raise InputError(f"degree is {degree!r}; use a whole number from 0 to {len(SLOPES)}.")
    cut_off = ("theta",) if model == "hybrid" else ()
    return (*SLOPES[: int(degree)], "lambda", "phi", "psi", "tau", *cut_off)
