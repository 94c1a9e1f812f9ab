"""Forecasts of retweet counts, from the paper's models or with a decay for each original."""

from .fitting import MixtureFit, fit_mixture
from .forecasts import FORECASTERS as FORECASTERS
from .forecasts import forecast as forecast
from .result import Forecast as Forecast

__all__ = ["MixtureFit", "fit_mixture"]
