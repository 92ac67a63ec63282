const STATUS = {
  reading: "Reading…", working: "Working…", done: "Up to date", broken: "There are errors",
  stopped: "tpn watch has stopped",
};
const find = (selector) => document.querySelector(selector);
const state = {};
const folds = new Map(); // Whether the reader opened or closed a check's run, by the check's name.
let runs = new Map(), runsOf = null; // The runs on the page by their markup, and the save that they are of.
let view = null, board = null, step = null;

function showNote(section, note) {
  Object.assign(find(`${section} > .caution`), { textContent: note ?? "", hidden: !note });
}

// The net as the model has it, where the reader left the last one.
function drawNet() {
  const { html, width, height, note } = state.diagram, holder = find("#net .content");
  const start = view?.where(), hadFocus = document.activeElement.matches(".viewport");
  showNote("#net", note);
  holder.classList.remove("stage");
  holder.replaceChildren();
  view = board = null;
  if (!html) return;
  const diagram = holder.appendChild(element("div", "diagram", ""));
  diagram.style.setProperty("--width", width);
  diagram.style.setProperty("--height", height);
  const viewport = Object.assign(diagram.appendChild(element("div", "viewport", "")), { innerHTML: html, tabIndex: 0 });
  view = zoomable(diagram, start);
  // A net of many roles is too small to read whole, so it opens at the first.
  const firstRole = diagram.querySelector('[data-id="cluster0"]');
  if (!start && firstRole) view.show([firstRole]);
  if (hadFocus) viewport.focus({ preventScroll: true });
}

// A run is drawn only on the net of its own save.
function drawStep() {
  find("#step").hidden = !step;
  if (!step) return;
  find("#step span").textContent = `${step.frame.time}: ${step.frame.text}`;
  if (!view || state.diagram.of !== runsOf) return;
  find("#net .content").classList.add("stage");
  board ??= boardOn(find("#net .diagram"), view, state.verdicts.places);
  board(step.frame, step.focus);
}

function leaveRun() {
  for (const run of runs.values()) run.player?.stop();
  step = null;
  if (board) drawNet();
  drawStep();
}

function newRun(html) {
  const fold = Object.assign(document.createElement("div"), { innerHTML: html }).firstElementChild;
  const replay = fold.querySelector(".replay"), run = { fold };
  fold.open = folds.get(fold.dataset.name) ?? fold.open;
  fold.querySelector("summary").addEventListener("click", () => folds.set(fold.dataset.name, !fold.open));
  run.player = replay && replayable(replay, state.verdicts.places, () => (frame, focus) => {
    if (!run.player) return; // A replay starts by showing its first frame, which nobody asked for.
    for (const other of runs.values()) if (other !== run) other.player?.stop();
    step = { frame, focus };
    find("#pictures").scrollTop = 0;
    drawStep();
  });
  return run;
}

function showVerdicts() {
  const { title, html, of } = state.verdicts, list = find("#runs > div"), top = find("#answers").scrollTop;
  // While answers are still to come the list is shorter, and must not lose the reader's place.
  find("#room").style.top = `${top + find("#answers").clientHeight - 1}px`;
  document.title = find("h1").textContent = title;
  find("#verdicts").innerHTML = html;
  if (of !== runsOf) leaveRun();
  const kept = of === runsOf ? runs : new Map(), before = runs;
  runs = new Map(state.verdicts.runs.map((run) => [run.html, kept.get(run.html) ?? newRun(run.html)]));
  runsOf = of;
  for (const [markup, run] of before) {
    if (runs.get(markup) === run) continue;
    run.player?.stop();
    run.fold.remove();
  }
  // A run that stays is not moved, so it keeps its focus and its scrolling.
  [...runs.values()].forEach(({ fold }, at) => list.children[at] === fold || list.insertBefore(fold, list.children[at] ?? null));
  find("#runs").hidden = !runs.size;
  find("#answers").scrollTop = top;
}

function showTimeline() {
  const { image, note } = state.timeline, picture = find("#timeline img");
  showNote("#timeline", note);
  picture.hidden = !image;
  if (image) picture.src = image;
}

function showStatus() {
  const { status, errors = [] } = state, box = element("div", "", "");
  document.body.dataset.status = status;
  if (status === "done") find("#room").style.top = 0;
  find("#status").textContent = STATUS[status];
  find("#file").textContent = state.file ?? "";
  box.append(...errors.map((error) => element("pre", "", error)));
  find("#errors").replaceChildren(box);
  find("#errors").hidden = !errors.length;
  for (const [id, part] of [["#answers", state.verdicts], ["#net", state.diagram], ["#timeline", state.timeline]]) {
    const current = part?.of === state.save && (status === "working" || status === "done");
    find(id).classList.toggle("stale", Boolean(part) && !current);
  }
}

const events = new EventSource("/events");
events.addEventListener("message", (event) => {
  const news = JSON.parse(event.data);
  Object.assign(state, news);
  if (news.verdicts) showVerdicts();
  if (news.diagram) {
    drawNet();
    drawStep();
  }
  if (news.timeline) showTimeline();
  showStatus();
});
events.addEventListener("error", () => {
  Object.assign(state, { status: "stopped", errors: [] });
  showStatus();
});

find("#step button").addEventListener("click", leaveRun);
find("#verdicts").addEventListener("click", (event) => {
  const fold = document.getElementById(event.target.closest("a")?.hash.slice(1));
  if (!fold) return;
  fold.open = true;
  folds.set(fold.dataset.name, true);
});
