// Joins the controls to the pictures.

const $ = (id) => document.getElementById(id);
const map = $("map");
let pending = false;

function redraw() {
  pending = false;
  const places = Math.min(4, Math.max(1, Math.ceil(2 - Math.log10(view.end - view.start))));
  $("view").textContent = `${clock(view.start, places)} to ${clock(view.end, places)}`;
  drawMap(map);
  drawHistogram($("histogram"));
}

function show(start, end) {
  const span = Math.min(data.length, Math.max(0.004, end - start));
  view.start = Math.min(Math.max(0, (start + end - span) / 2), data.length - span);
  view.end = view.start + span;
  if (!pending) requestAnimationFrame(redraw);
  pending = true;
}

function zoom(factor, around = (view.start + view.end) / 2) {
  show(around + (view.start - around) * factor, around + (view.end - around) * factor);
}

function pan(share) {
  const by = share * (view.end - view.start);
  show(view.start + by, view.end + by);
}

function visit(start, end) {
  const margin = end > start ? (end - start) / 25 : 1;
  show(start - margin, end + margin);
  $("map-section").scrollIntoView({ block: "nearest" });
}

const mapWidth = () => map.clientWidth - LEFT - RIGHT;
const timeAt = (event) => view.start + ((event.offsetX - LEFT) / mapWidth()) * (view.end - view.start);
const moves = {
  "zoom-in": () => zoom(1 / 3), "zoom-out": () => zoom(3), earlier: () => pan(-0.4), later: () => pan(0.4), whole: () => show(0, data.length),
};
for (const [id, move] of Object.entries(moves)) $(id).onclick = move;
map.onkeydown = (event) => moves[{ "+": "zoom-in", "=": "zoom-in", "-": "zoom-out", ArrowLeft: "earlier", ArrowRight: "later", 0: "whole" }[event.key]]?.();
map.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !event.metaKey) return; // the page scrolls
  event.preventDefault();
  zoom(Math.exp(Math.max(-100, Math.min(100, event.deltaY)) / 250), timeAt(event));
}, { passive: false });

let dragged = 0;
map.onpointerdown = (event) => {
  dragged = 0;
  map.setPointerCapture(event.pointerId);
};
map.onpointermove = (event) => {
  if (!map.hasPointerCapture(event.pointerId)) return;
  dragged += Math.abs(event.movementX);
  pan(-event.movementX / mapWidth());
};
map.onclick = (event) => {
  const block = data.blocks.find((b) => b.start <= timeAt(event) && timeAt(event) <= b.end);
  if (block && dragged < 4) visit(block.start, block.end);
};

for (const row of document.querySelectorAll("tr[data-start]")) {
  row.onclick = () => {
    document.querySelector(".chosen")?.classList.remove("chosen");
    row.classList.add("chosen");
    visit(Number(row.dataset.start), Number(row.dataset.end));
  };
  row.onkeydown = (event) => {
    if (event.key === "Enter") row.click();
  };
}

const spotCanvases = data.spots.map((spot) => {
  const [figure, caption, status, canvas] = ["figure", "figcaption", "span", "canvas"].map((tag) => document.createElement(tag));
  status.className = "status " + spot.status;
  status.textContent = `${STATUS[spot.status].mark} ${spot.status}`;
  caption.append(status, " " + spot.caption);
  figure.append(caption, canvas);
  figure.onclick = () => visit(spot.at - 0.04, spot.at + 0.04);
  $("spots").append(figure);
  return canvas;
});

function drawAll() {
  redraw();
  if (data.spectrum) drawSpectrum($("spectrum"), data.spectrum);
  spotCanvases.forEach((canvas, i) => drawSpot(canvas, data.spots[i]));
}

if (data.pulses.step > 1) $("rounding").textContent = `To keep this page small, measured widths are rounded to ${data.pulses.step} units.`;
loadPulses().then(() => {
  drawAll();
  window.onresize = drawAll;
  document.body.dataset.ready = "yes";
});
