"""One case as lines for a terminal."""

from collections.abc import Iterator, Sequence

from tpn.auditing.stories.results import Story
from tpn.render.audits.pictures import words
from tpn.render.text import printable, table


def story_lines(story: Story, roles: Sequence[str] = ()) -> Iterator[str]:
    net = story.net
    steps = [story.steps[at] for at in words.shown_steps(story, roles)]
    yield from map(printable, [words.heading(story), *words.notes(story, len(steps))])
    if steps:
        who = "who" * any(words.role(net, step) for step in steps)
        rows = [["", net.unit or "time", "logged at", who, "step", ""]]
        rows += [
            [
                "!" * words.is_finding(step),
                words.time_text(step),
                words.stamp(story, step.stamp) if step.stamp else "",
                words.role(net, step),
                words.title(net, step),
                "; ".join(words.remarks(net, step)),
            ]
            for step in steps
        ]
        yield from ["", *(f"  {line}" for line in table(rows, right=[1]))]
    if broken := [(step, breach) for step in steps for breach in step.breaches]:
        yield from ["", "Broken bounds"]
        for step, breach in broken:
            said = f"{words.excess(net, breach)}: {words.breach_text(net, breach)}"
            yield printable(f"  {words.title(net, step)}: {said}")
    if story.deadlines:
        rows = [[met.name, words.deadline_text(net, met)] for met in story.deadlines]
        yield from ["", "Deadlines", *(f"  {line}" for line in table(rows))]
