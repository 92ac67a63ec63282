"""A report as one HTML page. Its templates, style and script are in `page/`."""

import base64
import hashlib
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from typing import Any, TypeVar

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from tpn.net.model import Net
from tpn.net.predicates import TRUE
from tpn.net.results import alike
from tpn.net.roles import lanes
from tpn.render.audits import text as audit_text
from tpn.render.audits.pictures.trend import FEW_CASES
from tpn.render.checks.text import flags_of, serves_text, sweep_command, which_rounds
from tpn.render.margins import words as margin_words
from tpn.render.margins.plot import margins_figure
from tpn.render.nets.diagram import net_diagram, node_ids, roles
from tpn.render.nets.folding import folded
from tpn.render.processes.full.diagram import draw_process
from tpn.render.processes.full.text import caveats, extent_text
from tpn.render.processes.merged.timeline import merged_timeline
from tpn.render.processes.run.words import span
from tpn.render.report import pictures
from tpn.render.report import runs as report_runs
from tpn.render.report import words as report_words
from tpn.render.report.assumptions import Assumptions
from tpn.render.report.audit import audit_section
from tpn.render.report.paths import shown_paths
from tpn.render.simulations.numbers import confidence_text, estimate_text, share_text
from tpn.render.simulations.text import samples_text, simulation_notes
from tpn.render.text import counted, duration
from tpn.runner.margins.results import Margins
from tpn.runner.report.content import Content, Gaps, ShownProcess, Stage
from tpn.unfold.merged.overview import Overview
from tpn.version import __version__

MOST_STAGE_PLOTS = 24
MOST_MEASURE_PLOTS = 12

Part = TypeVar("Part")


def report_html(content: Content, gaps: Gaps) -> str:
    """A picture that cannot be made is added to `gaps`, and the page says so."""
    net, results = content.net, content.outcome.results

    def attempt(part: str, make: Callable[..., Part], *arguments: Any) -> Part | None:
        with gaps.attempt(part):
            return make(*arguments)
        return None

    same_law: dict[object, list[Stage]] = {}
    for stage in content.stages:
        same_law.setdefault((stage.timing, stage.interval), []).append(stage)
    stages = [
        (group, attempt(f"the plot of {group[0].transition.name}", pictures.stage_plot, group[0], net.unit))
        for group in list(same_law.values())[:MOST_STAGE_PLOTS]
    ]
    measures = content.simulation.measures if content.simulation else ()
    plots = [
        attempt(f"the plot of {summary.name}", pictures.measure_plots, net, summary, results)
        for summary in measures[:MOST_MEASURE_PLOTS]
    ]
    net_picture = attempt("the drawn net", lambda: pictures.inline_diagram(net_diagram(net), "net-drawing"))
    process = content.process and attempt("the branching timed process", _process_picture, content.process)
    timeline = content.timeline and attempt("the timeline", timeline_image, content.timeline)
    paths, drawn = shown_paths(content, gaps), folded(net).net
    audit = content.audit and audit_section(content.audit, gaps)
    margins = content.margins and attempt("the picture of the margins", _margins_picture, content.margins)

    script = _asset("zoom.js") + _asset("replay.js") + _asset("report.js")
    return (
        page_environment(content)
        .get_template("page.html.jinja")
        .render(
            content=content,
            net=net,
            results=results,
            groups={group[0]: [results[index] for index in group] for group in alike(results)},
            gaps=gaps.causes,
            stage_plots=stages,
            unplotted_stages=len(same_law) - len(stages),
            measure_plots=plots,
            in_roles=bool(roles(drawn)),
            legend=_legend(net, drawn),
            paths=paths,
            audit=audit,
            margins_picture=margins,
            timeline_picture=timeline,
            net_picture=net_picture,
            process_picture=process,
            assumed=Assumptions(content),
            place_names=place_names(net),
            style=_asset("report.css"),
            script=script,
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
            version=__version__,
        )
    )


def place_names(net: Net) -> dict[str, str]:
    """What a replay calls each drawn place, by the id of its node."""
    ids = node_ids(net)[0]
    return {ids[place.name]: report_words.isolated(net.place_title(place.name)) for place in net.places}


def _legend(net: Net, drawn: Net) -> set[str]:
    """The symbols beyond the plain ones that the drawn net uses."""
    used = {
        "families": len(drawn.places) + len(drawn.transitions) < len(net.places) + len(net.transitions),
        "queues": net.queues,
        "stays": net.timing_stays or any(arc.lasting for step in net.transitions for arc in step.inputs),
        "decisions": any(step.controlled for step in net.transitions),
        "guards": any(step.guard != TRUE for step in net.transitions),
    }
    return {symbol for symbol, is_used in used.items() if is_used}


def timeline_image(shown: Overview) -> str:
    return pictures.image_address(merged_timeline(shown, lanes(shown.process.net), None))


def _margins_picture(found: Margins) -> str | None:
    return pictures.image_address(margins_figure(found)) if found.margins else None


def _process_picture(shown: ShownProcess) -> pictures.Picture:
    return pictures.inline_diagram(
        draw_process(
            shown.process, captions="labels" if shown.of_run else "both", highlight=shown.highlight
        ).graph,
        "process-drawing",
    )


def _asset(name: str) -> Markup:
    return Markup((files("tpn.render.report") / "page" / name).read_text("utf-8"))


def page_environment(content: Content) -> Environment:
    net = content.net
    environment = Environment(
        loader=PackageLoader("tpn.render.report", "page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else report_words.isolated(str(value)),
    )
    environment.filters.update(
        called=report_words.called,
        counted=counted,
        thousands="{:,}".format,
        topic=partial(report_words.topic_text, net),
        named=report_words.name_text,
        rounds=which_rounds,
        serves=serves_text,
        sweep=partial(sweep_command, content.outcome, flags=flags_of(content.limits, content.sampling)),
        same_answers=partial(report_words.same_answers, net),
        confidence=confidence_text,
        share=share_text,
        samples=samples_text,
        extent=extent_text,
        caveats=caveats,
        time=partial(duration, unit=net.unit),
        span=partial(span, net),
        long_time=partial(report_words.long_time, unit=net.unit),
        timing=report_words.timing_text,
        ages=partial(report_words.ages_words, unit=net.unit),
        prose=partial(report_words.prose, net),
        value=partial(report_words.value_text, net),
        target=partial(report_words.target_text, net),
        meaning=partial(report_words.meaning, net),
        measured=partial(report_words.measure_text, net),
        timeline=partial(report_runs.timeline, net),
        frames=partial(report_runs.frames, net),
        notes=partial(simulation_notes, net, everything=False),
    )
    environment.globals.update(headline=report_words.headline, estimate_text=estimate_text)
    environment.globals.update(audit_text=audit_text, few_cases=FEW_CASES, margin_words=margin_words)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment
