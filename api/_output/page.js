const byId = id => document.getElementById(id);
const picture = byId("network"), isLarge = "large" in picture.dataset;
const MOST_NAMES = 200; // that a large network shows at once; more would overlap
const CLOSE_PIXELS_PER_UNIT = 1.7; // from here on, a name fits between two variables
const MOST_PIXELS_PER_UNIT = 8;
const nodes = [...byId("nodes").children].map((circle, index) => ({
  circle, label: byId("labels").children[index], id: circle.dataset.node,
  name: circle.dataset.name.toLowerCase(), x: circle.cx.baseVal.value, y: circle.cy.baseVal.value,
}));
const edges = [...byId("lines").children].map(line => ({
  line, ends: line.dataset.ends.split(" "), size: Math.abs(line.dataset.weight), kept: true,
  between: "between" in line.dataset, stability: Number(line.dataset.stability), q: Number(line.dataset.q),
}));

// Filters

function filter() {
  const limit = (id, otherwise) => byId(id)?.value ? Number(byId(id).value) : otherwise;
  const least = limit("least", 0), stability = limit("stability", 0), q = limit("q", 1);
  const between = byId("between").checked;
  for (const edge of edges) {
    edge.kept = !(edge.size < least || edge.stability < stability || edge.q > q || (between && !edge.between));
    edge.line.classList.toggle("out", !edge.kept);
  }
  picture.classList.toggle("bridges", between && !isLarge);
  const count = number => number.toLocaleString("en");
  byId("count").textContent = `Showing ${count(edges.filter(edge => edge.kept).length)} of ${count(edges.length)} edges`;
  highlight(chosen);
}

byId("slider").addEventListener("input", ({target}) => { byId("least").value = target.value; filter(); });
byId("least").addEventListener("input", ({target}) => { byId("slider").value = target.value || 0; filter(); });
for (const id of ["stability", "q", "between"]) byId(id)?.addEventListener("input", filter);

// Choosing variables, by name or by a click

let chosen = new Set(), near = new Set();

function highlight(variables) {
  near = new Set(variables);
  for (const edge of edges) {
    const touches = edge.kept && edge.ends.some(end => variables.has(end));
    edge.line.classList.toggle("near", touches);
    if (touches) edge.ends.forEach(end => near.add(end));
  }
  for (const {circle, label, id} of nodes) {
    for (const mark of [circle, label]) mark.classList.toggle("near", near.has(id));
  }
  picture.classList.toggle("focused", variables.size > 0);
  showNames();
}

function choose(variables) {
  chosen = new Set(variables);
  highlight(chosen);
  document.querySelectorAll("tbody[data-shown]").forEach(showRows);
}

function showRows(body) {
  let room = Number(body.dataset.shown);
  for (const row of [...body.rows]) {
    const wanted = !chosen.size || row.dataset.ends.split(" ").some(end => chosen.has(end));
    row.hidden = !(wanted && room-- > 0);
  }
}

byId("search").addEventListener("input", ({target}) => {
  const wanted = target.value.trim().toLowerCase();
  const exact = nodes.filter(node => node.name === wanted);
  const found = exact.length ? exact : nodes.filter(node => wanted && node.name.includes(wanted));
  choose(found.map(node => node.id));
  if (wanted && !found.length) byId("count").textContent = "No drawn variable has that name";
  else filter();
  if (isLarge && found.length === 1) look(found[0].x, found[0].y, Math.max(view.zoom, 2 / fitted()));
});
picture.addEventListener("pointerover", ({target}) => {
  if (!drag) highlight(target.dataset.node ? new Set([target.dataset.node]) : chosen);
});
picture.addEventListener("pointerleave", () => highlight(chosen));

// Zooming and moving

const {width, height} = picture.viewBox.baseVal;
const view = {x: width / 2, y: height / 2, zoom: 1};
const fitted = () => Math.min(picture.clientWidth / width, picture.clientHeight / height);
const pixelsPerUnit = () => fitted() * view.zoom;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
let drag = null;

function visibleBox() {
  const across = picture.clientWidth / pixelsPerUnit(), down = picture.clientHeight / pixelsPerUnit();
  return new DOMRect(view.x - across / 2, view.y - down / 2, across, down);
}

function showNames() {
  if (!isLarge) return;
  const {left, right, top, bottom} = visibleBox();
  const seen = nodes.filter(({x, y, id}) => x > left && x < right && y > top && y < bottom && (!near.size || near.has(id)));
  const shown = new Set(seen.length <= MOST_NAMES || picture.classList.contains("close") ? seen : []);
  for (const node of nodes) node.label.classList.toggle("shown", shown.has(node));
}

function look(x, y, zoom) {
  view.zoom = clamp(zoom, 1, Math.max(1, MOST_PIXELS_PER_UNIT / fitted()));
  const across = width / view.zoom, down = height / view.zoom;
  view.x = clamp(x, across / 2, width - across / 2);
  view.y = clamp(y, down / 2, height - down / 2);
  picture.setAttribute("viewBox", [view.x - across / 2, view.y - down / 2, across, down].join(" "));
  picture.classList.toggle("zoomed", view.zoom > 1);
  if (!isLarge) return;
  // Names keep their size on the screen. From close by, edges grow and can be pointed at.
  const isClose = picture.classList.toggle("close", pixelsPerUnit() > CLOSE_PIXELS_PER_UNIT);
  byId("labels").setAttribute("font-size", 12 / pixelsPerUnit());
  byId("labels").setAttribute("stroke-width", 3 / pixelsPerUnit());
  byId("lines").setAttribute("pointer-events", isClose ? "stroke" : "none");
  showNames();
}

picture.addEventListener("wheel", event => {
  if (event.deltaY > 0 && view.zoom === 1) return; // the page scrolls instead
  event.preventDefault();
  const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(picture.getScreenCTM().inverse());
  const wanted = view.zoom * Math.exp(-clamp(event.deltaY * (event.deltaMode ? 30 : 1), -150, 150) / 300);
  const kept = view.zoom / Math.min(wanted, MOST_PIXELS_PER_UNIT / fitted());
  look(at.x + (view.x - at.x) * kept, at.y + (view.y - at.y) * kept, wanted);
}, {passive: false});
picture.addEventListener("pointerdown", event => {
  if (event.button) return;
  drag = {left: event.clientX, top: event.clientY, x: view.x, y: view.y, node: event.target.dataset.node, moved: false};
  picture.setPointerCapture(event.pointerId);
});
picture.addEventListener("pointermove", event => {
  if (!drag) return;
  const right = event.clientX - drag.left, down = event.clientY - drag.top;
  drag.moved ||= Math.hypot(right, down) > 3;
  if (drag.moved) look(drag.x - right / pixelsPerUnit(), drag.y - down / pixelsPerUnit(), view.zoom);
});
picture.addEventListener("pointerup", () => {
  if (drag && !drag.moved) {
    byId("search").value = "";
    choose(drag.node && !chosen.has(drag.node) ? [drag.node] : []);
  }
  drag = null;
});
picture.addEventListener("pointercancel", () => { drag = null; });
byId("zoom-in").addEventListener("click", () => look(view.x, view.y, view.zoom * 1.6));
byId("zoom-out").addEventListener("click", () => look(view.x, view.y, view.zoom / 1.6));
byId("zoom-fit").addEventListener("click", () => look(view.x, view.y, 1));
addEventListener("resize", () => look(view.x, view.y, view.zoom));

// Saving what is in view, with the legend below it

byId("export").addEventListener("click", () => {
  const [file, drawn, legend] = [picture.cloneNode(false), picture.cloneNode(true), byId("legend").cloneNode(true)];
  const {clientWidth: across, clientHeight: down} = picture, below = byId("legend").clientHeight;
  const set = (element, values) => Object.entries(values).forEach(pair => element.setAttribute(...pair));
  const scale = picture.classList.contains("close") ? 1 : pixelsPerUnit();
  [...drawn.querySelector("#lines").children].forEach((line, index) => set(line, {
    "stroke-width": (line.getAttribute("stroke-width") / scale).toPrecision(3),
    "stroke-opacity": getComputedStyle(edges[index].line).strokeOpacity,
  }));
  drawn.querySelectorAll(".out, #labels text:not(.named, .shown)").forEach(hidden => hidden.remove());
  if (chosen.size) drawn.querySelectorAll(":is(circle, text):not(.near)").forEach(far => set(far, {opacity: 0.2}));
  set(drawn, {width: across, height: down});
  set(legend, {y: down, width: byId("legend").clientWidth, height: below});
  set(file, {id: "saved", width: across, height: down + below, viewBox: `0 0 ${across} ${down + below}`});
  file.append(drawn, legend);
  const content = new Blob([new XMLSerializer().serializeToString(file)], {type: "image/svg+xml"});
  Object.assign(document.createElement("a"), {href: URL.createObjectURL(content), download: "network.svg"}).click();
});

// Sorting the tables

for (const heading of document.querySelectorAll("thead th")) {
  heading.addEventListener("click", () => {
    const body = heading.closest("table").tBodies[0], isNumber = heading.classList.contains("number");
    const falling = heading.ariaSort ? heading.ariaSort === "ascending" : isNumber;
    const names = new Intl.Collator("en", {numeric: true});
    const value = text => text === "-" ? -Number.MAX_VALUE : Number(text);
    const rows = [...body.rows].map(row => [row.cells[heading.cellIndex].textContent, row]);
    rows.sort(([a], [b]) => (falling ? -1 : 1) * (isNumber ? value(a) - value(b) : names.compare(a, b)));
    body.replaceChildren(...rows.map(([, row]) => row));
    showRows(body);
    for (const other of heading.parentElement.cells) other.ariaSort = null;
    heading.ariaSort = falling ? "descending" : "ascending";
  });
}

byId("controls").hidden = false;
picture.style.aspectRatio = `${width} / ${height}`;
look(view.x, view.y, 1);
filter();
