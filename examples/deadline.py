"""How soon can the dispatcher direct the response? Ask, then play the run that proves it."""

from pathlib import Path

import tpn

net = tpn.load(Path(__file__).parent.parent / "models" / "dispatcher.tpn")

too_soon, in_time = tpn.check(net, ask=["possible direct within 19.5", "possible direct within 20"])
for result in (too_soon, in_time):
    print(f"{result.check.name}: {result.verdict}")

assert in_time.trace is not None
game = tpn.Game(net)
for step in in_time.trace.steps:
    game.fire(step.transition, after=step.time - game.time, tokens=step.tokens)
    print(f"at {game.time}, {step.transition}: {', '.join(token.place for token in game.tokens)}")
