"""All that a report shows, before it is set as a page."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from traceback import format_exception

from tpn.auditing.results import Audit
from tpn.auditing.stories.results import StepCounts, Story
from tpn.budget import OverBudget
from tpn.errors import InputError
from tpn.limits import Limits
from tpn.net.game import State
from tpn.net.interval import Interval
from tpn.net.model import Net, Transition
from tpn.net.results import Result
from tpn.runner.checks.outcome import FileOutcome
from tpn.runner.margins.results import Margins
from tpn.runner.processes.highlight import NOTHING, Highlight
from tpn.simulate.results import Simulation
from tpn.simulate.sampling import Sampling
from tpn.timing.source import Timing
from tpn.unfold.full.process import BranchingProcess
from tpn.unfold.merged.overview import Overview
from tpn.unfold.run.process import RunProcess


@dataclass(frozen=True)
class ShownRun:
    """The run of the result at `index`. `states` are those of `replay`, or only the first ones."""

    index: int
    result: Result
    states: tuple[State, ...]


@dataclass(frozen=True)
class ShownProcess:
    """With `of_run`, the process holds that run's first events alone, each with its time as its window.

    `refusal` says why the net has no process of all its runs.
    """

    process: BranchingProcess
    highlight: Highlight = NOTHING
    of_run: ShownRun | None = None
    refusal: str | None = None


@dataclass(frozen=True)
class Stage:
    """A timing in use. `share` of it lies inside `interval`, where the proofs see one."""

    transition: Transition
    place: str | None
    timing: Timing
    interval: Interval | None = None
    share: float | None = None


@dataclass(frozen=True)
class ShownAudit:
    """`stories` are the cases that it gives as examples."""

    audit: Audit
    counts: StepCounts
    stories: tuple[Story, ...]


@dataclass
class Gaps:
    """The parts that could not be made, each with its cause, and the tracebacks of faults in tpn."""

    causes: dict[str, str] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)

    @contextmanager
    def attempt(self, part: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.causes[part] = "; ".join(fault.message for fault in error.diagnostics)
        except OverBudget as over:
            self.causes[part] = f"it reached {over.limit}"
        except Exception as error:
            self.causes[part] = f"a fault in tpn, not in the model: {type(error).__name__}: {error}"
            self.faults.append("".join(format_exception(error)))


@dataclass(frozen=True, kw_only=True)
class Content:
    """`unasked` counts the net's checks that are left out. `command` gives the same verdicts again.

    `paths` has the process of each counterexample, by the index of its result.
    """

    net: Net
    outcome: FileOutcome
    limits: Limits
    sampling: Sampling
    runs: tuple[ShownRun, ...]
    paths: Mapping[int, RunProcess] = field(default_factory=dict)
    process: ShownProcess | None = None
    timeline: Overview | None = None
    stages: tuple[Stage, ...] = ()
    simulation: Simulation | None = None
    audit: ShownAudit | None = None
    margins: Margins | None = None
    constants: Mapping[str, str]
    unasked: int
    command: str | None
