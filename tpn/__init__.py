"""Prove and draw procedures written as timed-arc Petri nets with read arcs.

Each name is imported when it is first used, so that a command pays only for what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tpn.api.checking import check
    from tpn.api.converting import Conversion, convert
    from tpn.api.drawing import Diagram, draw
    from tpn.api.fit_outputs import save_fit, timings_text
    from tpn.api.fitting import fit_log
    from tpn.api.formatting import format_text
    from tpn.api.plan_allocate import plan_allocate
    from tpn.api.plan_availability import plan_availability
    from tpn.api.plan_coverage import plan_coverage
    from tpn.api.plan_districts import plan_districts
    from tpn.api.plan_fleet import plan_fleet
    from tpn.api.plan_forecast import plan_forecast
    from tpn.api.plan_net import plan_net
    from tpn.api.plan_rank import plan_rank
    from tpn.api.planning import load_service
    from tpn.api.playing import Game, Option
    from tpn.api.simulating import estimate
    from tpn.api.source import load
    from tpn.api.sweep_results import Least, Sweep, SweepPoint
    from tpn.api.sweeping import sweep
    from tpn.api.timings import register_timing
    from tpn.api.traces import load_trace, save_trace
    from tpn.api.unfolding import branching_process, runs
    from tpn.errors import Diagnostic, InputError, Location
    from tpn.fit.results import LogFit
    from tpn.language import parse
    from tpn.limits import Limits, Progress
    from tpn.net.game import IllegalStep, Token
    from tpn.net.interval import Interval
    from tpn.net.model import Net
    from tpn.net.results import Result
    from tpn.net.trace import Step, Trace
    from tpn.plan.availability_results import Availability
    from tpn.plan.net import ServiceNet
    from tpn.plan.service import Service
    from tpn.simulate.results import Estimate, Simulation, SimulationProgress, Summary
    from tpn.timing.source import Timing
    from tpn.unfold.process import BranchingProcess, Condition, Constraint, Event, Incomplete, Run, Runs

__version__ = "0.1.0"

# No name may be that of a subpackage: importing the subpackage would replace it.
_EXPORTS = {
    "tpn.api.checking": ["check"],
    "tpn.api.drawing": ["Diagram", "draw"],
    "tpn.api.fitting": ["fit_log"],
    "tpn.fit.results": ["LogFit"],
    "tpn.api.fit_outputs": ["save_fit", "timings_text"],
    "tpn.api.formatting": ["format_text"],
    "tpn.api.plan_forecast": ["plan_forecast"],
    "tpn.api.plan_fleet": ["plan_fleet"],
    "tpn.api.plan_allocate": ["plan_allocate"],
    "tpn.api.planning": ["load_service"],
    "tpn.plan.service": ["Service"],
    "tpn.api.plan_availability": ["plan_availability"],
    "tpn.plan.availability_results": ["Availability"],
    "tpn.api.plan_net": ["plan_net"],
    "tpn.plan.net": ["ServiceNet"],
    "tpn.api.plan_coverage": ["plan_coverage"],
    "tpn.api.plan_districts": ["plan_districts"],
    "tpn.api.plan_rank": ["plan_rank"],
    "tpn.api.playing": ["Game", "Option"],
    "tpn.api.simulating": ["estimate"],
    "tpn.api.sweep_results": ["Least", "Sweep", "SweepPoint"],
    "tpn.api.sweeping": ["sweep"],
    "tpn.simulate.results": ["Estimate", "Simulation", "SimulationProgress", "Summary"],
    "tpn.api.unfolding": ["branching_process", "runs"],
    "tpn.unfold.process": [
        "BranchingProcess",
        "Condition",
        "Constraint",
        "Event",
        "Incomplete",
        "Run",
        "Runs",
    ],
    "tpn.net.interval": ["Interval"],
    "tpn.api.timings": ["register_timing"],
    "tpn.timing.source": ["Timing"],
    "tpn.api.traces": ["load_trace", "save_trace"],
    "tpn.errors": ["Diagnostic", "InputError", "Location"],
    "tpn.language": ["parse"],
    "tpn.api.source": ["load"],
    "tpn.api.converting": ["Conversion", "convert"],
    "tpn.limits": ["Limits", "Progress"],
    "tpn.net.game": ["IllegalStep", "Token"],
    "tpn.net.model": ["Net"],
    "tpn.net.trace": ["Step", "Trace"],
    "tpn.net.results": ["Result"],
}

__all__ = [
    "Availability",
    "BranchingProcess",
    "Condition",
    "Constraint",
    "Conversion",
    "Diagnostic",
    "Diagram",
    "Estimate",
    "Event",
    "Game",
    "IllegalStep",
    "Incomplete",
    "InputError",
    "Interval",
    "Least",
    "Limits",
    "Location",
    "LogFit",
    "Net",
    "Option",
    "Progress",
    "Result",
    "Run",
    "Runs",
    "Service",
    "ServiceNet",
    "Simulation",
    "SimulationProgress",
    "Step",
    "Summary",
    "Sweep",
    "SweepPoint",
    "Timing",
    "Token",
    "Trace",
    "__version__",
    "branching_process",
    "check",
    "convert",
    "draw",
    "estimate",
    "fit_log",
    "format_text",
    "load",
    "load_service",
    "load_trace",
    "parse",
    "plan_allocate",
    "plan_availability",
    "plan_coverage",
    "plan_districts",
    "plan_fleet",
    "plan_forecast",
    "plan_net",
    "plan_rank",
    "register_timing",
    "runs",
    "save_fit",
    "save_trace",
    "sweep",
    "timings_text",
]


def __getattr__(name: str) -> Any:
    for module, names in _EXPORTS.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'tpn' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
