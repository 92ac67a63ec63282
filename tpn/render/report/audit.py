"""What a report says of a log."""

from typing import NamedTuple

from tpn.auditing.results import Audit
from tpn.auditing.stories.results import Story
from tpn.render.audits import text
from tpn.render.audits.pictures import net, trend, words
from tpn.render.audits.pictures.text import story_lines
from tpn.render.audits.pictures.timeline import story_figure
from tpn.render.report import pictures
from tpn.runner.report.content import Gaps, ShownAudit

MOST_TRENDS, MOST_NAMES = 9, 30


class Example(NamedTuple):
    case: str
    heading: str
    picture: str
    text: str


class Section(NamedTuple):
    """`trends` has the title and the picture of each plot."""

    found: Audit
    trends: list[tuple[str, str]]
    unplotted: int
    net_picture: pictures.Picture | None
    key: list[str]
    examples: list[Example]
    blind_spots: list[str]


def audit_section(shown: ShownAudit, gaps: Gaps) -> Section:
    found, plots, drawn, examples = shown.audit, [], None, []
    trends = trend.trends(found)
    with gaps.attempt("the log's trends"):
        plots = [
            (t.title, pictures.image_address(trend.trend_figure(t.points))) for t in trends[:MOST_TRENDS]
        ]
    with gaps.attempt("the net with the log's counts"):
        drawn = pictures.inline_diagram(net.counted_net(shown.counts), "audit-drawing")
    with gaps.attempt("the pictures of the log's cases"):
        examples = list(map(_example, shown.stories))
    spots = list(text.blind_spots(found, MOST_NAMES))
    return Section(found, plots, len(trends[MOST_TRENDS:]), drawn, net.key(shown.counts), examples, spots)


def _example(story: Story) -> Example:
    picture = pictures.image_address(story_figure(story))
    return Example(
        story.case,
        words.heading(story),
        picture,
        "; ".join(" ".join(line.split()) for line in story_lines(story) if line),
    )
