// Hovering and switching of curves. live_plot.py says which attributes the figures carry.
const REACH = 14; // in the SVG's points: how near the pointer must come to a curve's point
const tip = document.getElementById("tip");
const shown = value => Number(value.toPrecision(4)).toString();

for (const svg of document.querySelectorAll("figure svg")) {
  const parts = [...svg.querySelectorAll("[data-curve]")];
  const switches = [...svg.querySelectorAll("[data-switch]")];
  const labels = new Set(switches.map(entry => entry.dataset.switch));
  const points = parts.flatMap(part =>
    JSON.parse(part.dataset.points ?? "[]").map(([left, top, x, y]) => ({part, left, top, x, y})));
  let off = new Set();

  function show(stressed) {
    for (const part of parts) {
      part.classList.toggle("off", off.has(part.dataset.curve));
      part.classList.toggle("faint", stressed !== undefined && part.dataset.curve !== stressed);
    }
    for (const entry of switches) entry.setAttribute("aria-checked", !off.has(entry.dataset.switch));
  }

  function flip(label, alone) {
    if (alone) {
      const isAlone = off.size === labels.size - 1 && !off.has(label);
      off = new Set(isAlone ? [] : [...labels].filter(other => other !== label));
    } else if (!off.delete(label)) off.add(label);
    show();
  }

  function nearest(event) {
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    let best, least = REACH;
    for (const point of points) {
      const distance = Math.hypot(point.left - at.x, point.top - at.y);
      if (distance < least && !off.has(point.part.dataset.curve)) [best, least] = [point, distance];
    }
    return best;
  }

  svg.addEventListener("pointermove", event => {
    const entry = event.target.closest("[data-switch]")?.dataset.switch;
    const point = entry === undefined ? nearest(event) : undefined;
    show(point?.part.dataset.curve ?? (off.has(entry) ? undefined : entry));
    tip.hidden = !point;
    if (!point) return;
    const {curve, x, y} = point.part.dataset;
    tip.textContent = `${curve}\n${x || "x"}: ${shown(point.x)}\n${y || "y"}: ${shown(point.y)}`;
    tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
    tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 4)}px`;
  });
  svg.addEventListener("pointerleave", () => { tip.hidden = true; show(); });
  for (const entry of switches) {
    entry.addEventListener("click", event => flip(entry.dataset.switch, event.shiftKey));
    entry.addEventListener("keydown", event => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      flip(entry.dataset.switch, event.shiftKey);
    });
  }
  show();
}
