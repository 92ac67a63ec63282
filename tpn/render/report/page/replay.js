
const PLAY_MILLISECONDS = 1200;

// Clears a drawn net of its tokens, and gives a function that draws a frame on it.
function boardOn(diagram, view, placeNames) {
  const parts = [...diagram.querySelectorAll(".node, .edge")];
  const placeOf = (node) => node.dataset.id.split("_")[0];
  const places = parts.filter((part) => part.matches(".node") && placeOf(part) in placeNames).map((node) => {
    node.parentNode.append(node); // Drawn last, so that no step hides the age.
    const circle = node.querySelector("ellipse");
    const [x, y, radius] = ["cx", "cy", "rx"].map((name) => Number(circle.getAttribute(name)));
    for (const initial of node.querySelectorAll("text")) {
      if (Math.abs(initial.getAttribute("y") - y) < radius) initial.remove();
    }
    const text = (className, right, down) => {
      const made = node.appendChild(document.createElementNS(circle.namespaceURI, "text"));
      for (const pair of Object.entries({ class: className, x: x + right, y: y + down })) made.setAttribute(...pair);
      return made;
    };
    return { node, count: text("count", 0, 6), age: text("age", radius + 2, -10) };
  });
  return (frame, focus) => {
    for (const part of parts) part.classList.toggle("firing", part.dataset.id.split("->").includes(frame.step));
    for (const { node, count, age } of places) {
      const tokens = frame.tokens[placeOf(node)];
      node.classList.toggle("marked", Boolean(tokens));
      count.textContent = tokens ? tokens[0] : "";
      age.textContent = tokens ? tokens[3] ?? `age ${tokens[1]}` : "";
    }
    const near = new Set([focus, ...parts.map((part) => part.dataset.id.split("->")).filter((ends) => ends.includes(focus)).flat()]);
    if (focus) view.show([...near].map((id) => parts.find((part) => part.dataset.id === id)));
  };
}

// `newBoard` gives the function that draws this run's frames, if there is a net to draw them on.
function replayable(replay, placeNames, newBoard) {
  const frames = JSON.parse(replay.querySelector("script").textContent), last = frames.length - 1;
  const run = replay.parentElement, timeline = run.querySelector(".timeline");
  const slider = replay.querySelector("input"), button = (name) => replay.querySelector(`[data-go="${name}"]`);
  replay.hidden = false;
  run.classList.add("live");
  slider.max = last;
  const draw = newBoard();
  let at = 0, timer = null;

  function show(number) {
    at = Math.max(0, Math.min(last, number));
    const frame = frames[at], words = `${frame.time}: ${frame.text}`;
    slider.value = at;
    slider.setAttribute("aria-valuetext", words);
    replay.querySelector(".now").replaceChildren(`${words} `, element("span", "muted", `${at} of ${last}`));
    for (const name of ["first", "back"]) button(name).setAttribute("aria-disabled", at === 0);
    for (const name of ["next", "last"]) button(name).setAttribute("aria-disabled", at === last);
    replay.querySelector(".tokens ul").replaceChildren(...Object.entries(frame.tokens).flatMap(
      ([place, [count, ages, lines]]) => lines ?? `${placeNames[place]}: ${count}, age ${ages}`).map((line) => element("li", "", line)));
    timeline.querySelector("[aria-current]")?.removeAttribute("aria-current");
    const row = timeline.querySelector(`[data-frame="${at}"]`);
    if (row) {
      row.setAttribute("aria-current", "step");
      const above = row.getBoundingClientRect().top - timeline.getBoundingClientRect().top;
      timeline.scrollTop += above - timeline.clientHeight / 2;
    } else timeline.scrollTop = at && timeline.scrollHeight;
    draw?.(frame, frame.step ?? frames[at ? at - 1 : 1]?.step ?? Object.keys(frame.tokens)[0]);
  }

  function stop() {
    clearInterval(timer);
    timer = null;
    button("play").textContent = "Play";
  }

  function go(number) {
    stop();
    show(number);
  }

  function play() {
    if (timer) return stop();
    show(at === last ? 0 : at + 1);
    button("play").textContent = "Pause";
    timer = setInterval(() => (at < last ? show(at + 1) : stop()), PLAY_MILLISECONDS);
  }

  const actions = { first: () => go(0), back: () => go(at - 1), next: () => go(at + 1), last: () => go(last), play };
  for (const [name, action] of Object.entries(actions)) button(name).addEventListener("click", action);
  slider.addEventListener("input", () => go(Number(slider.value)));
  timeline.addEventListener("click", (event) => {
    const row = event.target.closest("[data-frame]");
    if (!row) return;
    go(Number(row.dataset.frame));
    replay.scrollIntoView({ block: "nearest" });
    slider.focus({ preventScroll: true });
  });
  const keys = { ArrowLeft: "back", ArrowRight: "next", Home: "first", End: "last" };
  replay.querySelector(".controls").addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    actions[keys[event.key]]();
  });
  show(0);
  return { stop };
}
