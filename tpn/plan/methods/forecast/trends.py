"""How calls go with a factor: their correlation, and five trends that are compared on the scale of calls."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from scipy import optimize, special

from tpn.timing.source import Floats

FAMILIES = ("linear", "quadratic", "exponential", "logarithmic", "power")


@dataclass(frozen=True)
class Trend:
    """a + b·x, a + b·x + c·x², a·e^(b·x), a + b·ln x or a·x^b, with `coefficients` a, b and c."""

    family: str
    coefficients: tuple[float, ...]
    r_squared: float
    adjusted_r_squared: float

    def at(self, x: float) -> float:
        """The calls at this value of the factor; NaN where the trend has no value."""
        return float(_values(self.family, self.coefficients, np.array([x], dtype=float))[0])


def correlation(x: Floats, y: Floats) -> tuple[float, float]:
    """Pearson's r and its two-sided p-value. Both series vary, and have three values or more."""
    r = float(np.corrcoef(x / abs(x).max(), y / abs(y).max())[0, 1])
    freedom = len(x) - 2
    return r, float(2 * special.stdtr(freedom, -abs(r) * math.sqrt(freedom / max(1 - r * r, 1e-300))))


def fit_trends(x: Floats, y: Floats) -> tuple[tuple[Trend, ...], dict[str, str]]:
    """The trends, best first by adjusted R², and why each of the others cannot be fitted."""
    trends, left_out = [], {}
    for family in FAMILIES:
        parameters = 3 if family == "quadratic" else 2
        if len(x) <= parameters or len(set(x)) < parameters:
            left_out[family] = f"it needs {parameters + 1} districts, with {parameters} different values"
        elif family in ("logarithmic", "power") and x.min() <= 0:
            left_out[family] = "it needs a factor above zero"
        else:
            with np.errstate(all="ignore"):
                coefficients = _coefficients(family, x, y)
                unexplained = float(((y - _values(family, coefficients, x)) ** 2).mean() / y.var())
            if math.isfinite(unexplained) and unexplained <= 1 + 1e-6:
                adjusted = 1 - unexplained * (len(x) - 1) / (len(x) - parameters)
                trends.append(Trend(family, coefficients, 1 - unexplained, adjusted))
            else:
                left_out[family] = "its coefficients are out of range"
    trends.sort(key=lambda trend: (-round(trend.adjusted_r_squared, 10), len(trend.coefficients)))
    return tuple(trends), left_out


def _coefficients(family: str, x: Floats, y: Floats) -> tuple[float, ...]:
    along = np.log(x) if family in ("logarithmic", "power") else x
    if family in ("exponential", "power"):
        return _growth(along, y)
    degree = 2 if family == "quadratic" else 1
    found = np.asarray(Polynomial.fit(along, y, degree).convert().coef, dtype=float).tolist()
    return (*found, *[0.0] * (degree + 1 - len(found)))


def _growth(x: Floats, y: Floats) -> tuple[float, float]:
    """Least squares for a·e^(b·x) on y itself. Given b the best a is known, which leaves a search over b."""
    centre, span = x.mean(), np.ptp(x)

    def fitted(rate: float) -> tuple[float, float]:
        shape = np.exp(rate * (x - centre) / span)
        size = shape @ y / (shape @ shape)
        return float(((y - size * shape) ** 2).sum()), float(size)

    start = min(np.linspace(-40, 40, 321), key=lambda rate: fitted(rate)[0])
    rate = optimize.minimize_scalar(
        lambda rate: fitted(float(rate))[0],
        bounds=(start - 0.25, start + 0.25),
        method="bounded",
        options={"xatol": 1e-12},
    ).x
    return float(fitted(rate)[1] * np.exp(-rate * centre / span)), float(rate / span)


def _values(family: str, coefficients: tuple[float, ...], x: Floats) -> Floats:
    with np.errstate(all="ignore"):
        along = np.log(np.where(x > 0, x, np.nan)) if family in ("logarithmic", "power") else x
        if family in ("exponential", "power"):
            return np.asarray(coefficients[0] * np.exp(coefficients[1] * along), dtype=float)
        return np.asarray(Polynomial(coefficients)(along), dtype=float)
