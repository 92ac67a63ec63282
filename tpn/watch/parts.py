"""The page's parts, made of the report's. Only a field named `html` is markup; the others are text."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from click import unstyle
from jinja2 import BytecodeCache, ChoiceLoader, PackageLoader
from jinja2.bccache import Bucket

from tpn.budget import budgeted
from tpn.errors import Diagnostic
from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.net.results import Result, alike
from tpn.render.diagnostics import diagnostic_text
from tpn.render.nets.diagram import net_diagram
from tpn.render.report.html import page_environment, place_names, timeline_image
from tpn.render.report.pictures import inline_diagram
from tpn.render.report.words import isolated
from tpn.runner.checks.outcome import FileOutcome
from tpn.runner.report.content import Content, Gaps
from tpn.runner.report.runs import MOST_REPLAYS, TIMELINE_SECONDS, shown_runs, shown_timeline
from tpn.watch.job import Job
from tpn.watch.state import Parts


class _Compiled(BytecodeCache):
    """Each net has its own filters, and so its own environment, but the templates' code is the same."""

    def __init__(self) -> None:
        self._code: dict[str, bytes] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.bytecode_from_string(self._code.get(bucket.key, b""))

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._code[bucket.key] = bucket.bytecode_to_string()


_COMPILED = _Compiled()


def error_texts(errors: Sequence[Diagnostic]) -> list[str]:
    return [unstyle(diagnostic_text(error, "error")) for error in errors]


def diagram_part(net: Net) -> Parts:
    gaps = Gaps()
    with gaps.attempt("net"):
        picture = inline_diagram(net_diagram(net), "net-drawing")
        return {"html": picture.svg, "width": picture.width, "height": picture.height}
    return {"note": f"The net is not drawn: {gaps.causes['net']}."}


def timeline_part(net: Net, checks: Sequence[Check], job: Job) -> Parts:
    gaps, limits = Gaps(), replace(job.limits, timeout=job.limits.timeout or TIMELINE_SECONDS)
    with gaps.attempt("timeline"):
        with budgeted(limits):
            shown = shown_timeline(replace(net, checks=tuple(checks)), limits)
        cut = "It is incomplete: its search met a limit, so steps may be missing and bars too short."
        return {"image": timeline_image(shown), "note": cut if shown.process.incomplete else ""}
    return {"note": f"The timeline is not drawn: {gaps.causes['timeline']}."}


class Verdicts:
    """Sets the verdicts again and again as they come in, and each run only once."""

    def __init__(self, net: Net, checks: Sequence[Check], job: Job) -> None:
        self._net, self._checks = net, checks
        self._content = Content(
            net=net,
            outcome=FileOutcome(job.file, net, constants=job.constants),
            limits=job.limits,
            sampling=job.sampling,
            runs=(),
            constants={},
            unasked=sum(check not in checks for check in net.checks) if job.only else 0,
            command=None,
        )
        environment = page_environment(self._content)
        assert environment.loader
        environment.loader = ChoiceLoader([PackageLoader("tpn.watch", "page"), environment.loader])
        environment.bytecode_cache = _COMPILED
        self._list = environment.get_template("verdicts.html.jinja")
        self._run = environment.get_template("run.html.jinja")
        self._runs: dict[tuple[int, int], str] = {}

    def part(self, found: Mapping[int, Result]) -> Parts:
        indices = sorted(found)
        results = tuple(found[index] for index in indices)
        groups = {indices[group[0]]: [results[i] for i in group] for group in alike(results)}
        waiting = [check for index, check in enumerate(self._checks) if index not in found]
        warnings = replace(self._content.outcome, results=results).warnings
        traced = [index for index in groups if found[index].trace]
        traced.sort(key=lambda index: found[index].verdict != "fails")
        html = self._list.render(
            content=self._content,
            results=results,
            groups=groups,
            waiting=waiting,
            waiting_names=list(dict.fromkeys((check.round or check).name for check in waiting)),
            warnings=warnings,
            runs_left_out=len(traced[MOST_REPLAYS:]),
        )
        return {
            "title": isolated(self._net.title or self._net.name),
            "html": html,
            "runs": [{"html": self._run_html(index, groups[index])} for index in traced[:MOST_REPLAYS]],
            "places": place_names(self._net),
        }

    def _run_html(self, index: int, group: list[Result]) -> str:
        if (key := (index, len(group))) not in self._runs:
            shown = replace(shown_runs(self._net, group[:1])[0], index=index)
            self._runs[key] = self._run.render(shown=shown, groups={index: group})
        return self._runs[key]
