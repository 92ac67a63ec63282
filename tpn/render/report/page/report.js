
const placeNames = JSON.parse(document.getElementById("place-names").textContent);
const drawnNet = document.querySelector("#net .diagram")?.cloneNode(true);
drawnNet?.querySelector("[id]").removeAttribute("id");

function boardIn(stage) {
  const diagram = stage.appendChild(drawnNet.cloneNode(true));
  return boardOn(diagram, zoomable(diagram), placeNames);
}

for (const diagram of document.querySelectorAll(".drawing .diagram")) {
  const view = zoomable(diagram), start = diagram.querySelector(`[data-id="${diagram.dataset.start}"]`);
  if (start) view.show([start]);
}
for (const replay of document.querySelectorAll(".replay")) {
  replayable(replay, placeNames, () => drawnNet && boardIn(replay.querySelector(".stage")));
}

// A link opens the fold that it leads to, and paper gets every fold.
document.addEventListener("click", (event) => {
  const target = document.getElementById(event.target.closest("a")?.hash.slice(1));
  if (target?.matches("details")) target.open = true;
});
addEventListener("beforeprint", () => {
  const closed = document.querySelectorAll("details:not([open])");
  for (const fold of closed) fold.open = true;
  addEventListener("afterprint", () => closed.forEach((fold) => (fold.open = false)), { once: true });
});
