"""The hierarchical model of section 3: its parameters, priors, intensity and likelihood."""

from ..decay import MODELS
from .likelihood import (
    complete_log_likelihood,
    cumulative_intensity,
    intensity,
    log_expected_count,
    log_scale,
)
from .likelihood import decay_shape as decay_shape
from .parameters import SLOPES as SLOPES
from .parameters import parameter_names
from .priors import Gamma, LogNormal, Normal, Priors

__all__ = [
    "MODELS",
    "Gamma",
    "LogNormal",
    "Normal",
    "Priors",
    "complete_log_likelihood",
    "cumulative_intensity",
    "intensity",
    "log_expected_count",
    "log_scale",
    "parameter_names",
]
