"""Timing sources: draws, quantiles and means. They know no net."""
