"""The likelihood with the latent effects integrated out."""

from .exact import exact_log_likelihood, log_likelihood_terms
from .latent import draw_effects, log_count_integral
from .quadrature import fast_log_count_integral
from .tuned import TunedLikelihood

__all__ = [
    "TunedLikelihood",
    "draw_effects",
    "exact_log_likelihood",
    "fast_log_count_integral",
    "log_count_integral",
    "log_likelihood_terms",
]
