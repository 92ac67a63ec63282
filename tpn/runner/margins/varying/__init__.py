"""What can be varied in a model, its net at other values, and whether a verdict is monotone in a value."""

from tpn.runner.margins.varying.model import Model
from tpn.runner.margins.varying.survey import Variable
from tpn.runner.margins.varying.trends import Trend

__all__ = ["Model", "Trend", "Variable"]
