"""Timing sources: draws, quantiles and means. They know no net."""

from tpn.timing.builders import pert
from tpn.timing.clock import ByHour, Poisson
from tpn.timing.combined import Mixture, Scaled, Sum
from tpn.timing.laws import Constant, Exponential, Gamma, LogNormal, Normal, Triangular, Uniform, Weibull
from tpn.timing.source import BadTiming, Timing
from tpn.timing.tabulated import Empirical, Histogram

__all__ = [
    "BadTiming",
    "ByHour",
    "Constant",
    "Empirical",
    "Exponential",
    "Gamma",
    "Histogram",
    "LogNormal",
    "Mixture",
    "Normal",
    "Poisson",
    "Scaled",
    "Sum",
    "Timing",
    "Triangular",
    "Uniform",
    "Weibull",
    "pert",
]
