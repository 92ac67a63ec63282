"use strict";

function element(tag, className, text) {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

// Makes a diagram pan and zoom. A plain wheel, and one finger going up or down, still scroll the page.
// `start` is what `where` gave for an earlier diagram.
function zoomable(diagram, start = {}) {
  const MOST = 4, READABLE = 1, LEAST = 0.65, STEP = 1.4, NUDGE = 60;
  const viewport = diagram.querySelector(".viewport"), svg = viewport.querySelector("svg");
  const { width, height } = svg.viewBox.baseVal;
  let { x = 0, y = 0, scale = 0, chosen = false } = start, followed = null;
  diagram.classList.add("zooms");

  const whole = () => Math.min(viewport.clientWidth / width, viewport.clientHeight / height, 1.4);
  const kept = (offset, size, room) => (size <= room ? (room - size) / 2 : Math.min(0, Math.max(room - size, offset)));

  // Says whether the view changed.
  function place(toX, toY, toScale) {
    const before = svg.style.transform;
    scale = Math.max(whole(), Math.min(MOST, toScale));
    x = kept(toX, width * scale, viewport.clientWidth);
    y = kept(toY, height * scale, viewport.clientHeight);
    svg.style.transform = `translate(${x}px, ${y}px) scale(${scale})`;
    return svg.style.transform !== before;
  }

  function zoom(factor, aboutX = viewport.clientWidth / 2, aboutY = viewport.clientHeight / 2) {
    chosen = true;
    const ratio = Math.max(whole(), Math.min(MOST, scale * factor)) / scale;
    return place(aboutX - (aboutX - x) * ratio, aboutY - (aboutY - y) * ratio, scale * ratio);
  }

  function zoomAt(factor, clientX, clientY) {
    const box = viewport.getBoundingClientRect();
    zoom(factor, clientX - box.left, clientY - box.top);
  }

  const pan = (right, down) => place(x + right, y + down, scale);
  const fit = () => zoom(0);

  // Centres some parts, as close as their size allows; a reader's own zoom stays.
  function show(parts, least = LEAST) {
    followed = parts;
    if (!viewport.clientWidth) return;
    place(x, y, scale);
    const around = (some) => {
      const boxes = some.map((part) => part.getBoundingClientRect()), room = viewport.getBoundingClientRect();
      const [left, top] = ["left", "top"].map((side) => Math.min(...boxes.map((box) => box[side])));
      const [right, bottom] = ["right", "bottom"].map((side) => Math.max(...boxes.map((box) => box[side])));
      return {
        spare: 0.95 * Math.min(room.width / (right - left), room.height / (bottom - top)),
        offset: [(room.left + room.right - left - right) / 2, (room.top + room.bottom - top - bottom) / 2],
      };
    };
    if (!chosen) place(x, y, whole() > 0.75 ? 0 : Math.max(least, Math.min(READABLE, scale * around(parts).spare)));
    pan(...around(around(parts).spare > 0.9 ? parts : parts.slice(0, 1)).offset);
  }

  const buttons = element("div", "zoom", "");
  for (const [text, label, action] of [
    ["+", "Zoom in", () => zoom(STEP)],
    ["−", "Zoom out", () => zoom(1 / STEP)],
    ["Fit", "Fit the whole diagram", fit],
  ]) {
    const button = buttons.appendChild(element("button", "", text));
    button.setAttribute("aria-label", label);
    button.addEventListener("click", action);
  }
  const touch = matchMedia("(pointer: coarse)").matches;
  const hint = touch ? "Use two fingers to move and zoom." : "Drag to move; Ctrl + wheel to zoom. Keys: arrows, +, − and 0.";
  diagram.append(buttons, element("small", "hint", hint));

  const keys = {
    "+": () => zoom(STEP), "=": () => zoom(STEP), "-": () => zoom(1 / STEP), 0: fit,
    ArrowLeft: () => pan(NUDGE, 0), ArrowRight: () => pan(-NUDGE, 0),
    ArrowUp: () => pan(0, NUDGE), ArrowDown: () => pan(0, -NUDGE),
  };
  viewport.addEventListener("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey || event.altKey) && keys[event.key]?.()) event.preventDefault();
  });
  viewport.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoomAt(Math.exp(-Math.max(-30, Math.min(30, event.deltaY)) / 100), event.clientX, event.clientY);
  }, { passive: false });
  viewport.addEventListener("dblclick", (event) => zoomAt(2, event.clientX, event.clientY));

  const pointers = new Map();
  viewport.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    viewport.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, event);
  });
  viewport.addEventListener("pointermove", (event) => {
    const last = pointers.get(event.pointerId);
    if (!last) return;
    pointers.set(event.pointerId, event);
    pan((event.clientX - last.clientX) / pointers.size, (event.clientY - last.clientY) / pointers.size);
    const other = [...pointers.values()].find((pointer) => pointer !== event);
    if (!other) return;
    const apart = (pointer) => Math.hypot(pointer.clientX - other.clientX, pointer.clientY - other.clientY) || 1;
    zoomAt(apart(event) / apart(last), (event.clientX + other.clientX) / 2, (event.clientY + other.clientY) / 2);
  });
  for (const type of ["pointerup", "pointercancel"]) {
    viewport.addEventListener(type, (event) => pointers.delete(event.pointerId));
  }
  viewport.addEventListener("touchmove", (event) => {
    if (event.touches.length > 1 && event.cancelable) event.preventDefault();
  }, { passive: false });

  // A folded diagram has no size until it is opened.
  new ResizeObserver(() => {
    if (viewport.clientWidth) followed && !scale ? show(followed) : place(x, y, scale);
  }).observe(viewport);

  const frames = [...svg.querySelectorAll(".cluster")].filter((frame) => frame.querySelector("text"));
  if (frames.length && diagram.closest(".drawing")) {
    const roles = diagram.insertAdjacentElement("beforebegin", element("div", "roles", ""));
    const number = (frame) => Number(frame.dataset.id.replace("cluster", ""));
    for (const frame of frames.sort((one, other) => number(one) - number(other))) {
      roles.appendChild(element("button", "", frame.textContent.trim())).addEventListener("click", () => {
        chosen = false;
        show([frame], 0);
      });
    }
  }
  return { show, where: () => (scale > whole() ? { x, y, scale, chosen } : { chosen }) };
}
