// The pulse map, and the tracks under it. pulses.go describes the data.

const view = { start: 0, end: data.length };
const series = { measured: [], restored: [] };
const LEFT = 46, RIGHT = 8, STRIP = 22, TRACK = 50, AXIS = 20;
const widest = Math.min(255, Math.max(0x70, ...data.blocks.flatMap((b) => b.classes).map((c) => c * 1.25)));
const tracks = [
  { name: "Speed", values: data.tracks.speed, format: (v) => v.toFixed(2), least: 0.06 },
  { name: "Level, dB", values: data.tracks.level, format: (v) => v.toFixed(0), least: 20, lowest: true },
  { name: "Confidence", values: data.tracks.confidence, format: (v) => (v ? "sure" : "none"), range: [0, 8], lowest: true },
].filter((t) => t.values);

async function loadPulses() {
  const [measured, restored] = await Promise.all([inflate(data.pulses.measured), inflate(data.pulses.restored)]);
  let m = 0, r = 0;
  for (const c of data.pulses.chunks || []) {
    const own = measured.subarray(m, (m += c.m));
    const table = c.m && c.r ? restored.subarray(r, (r += 256)) : null;
    const written = restored.subarray(r, (r += c.r));
    if (table) for (let i = 0; i < c.r; i++) written[i] ||= table[own[i]];
    if (c.m) series.measured.push({ start: c.t, end: c.e, widths: own, timing: own });
    if (c.r) series.restored.push({ start: c.t, end: c.e, widths: written, timing: table ? own : written });
  }
}

// eachPulse calls visit with the time and width of the pulses in a span.
function eachPulse(chunks, span, visit) {
  for (const c of chunks) {
    if (c.end < span.start || c.start > span.end) continue;
    const { widths, timing } = c;
    c.total ??= timing.reduce((sum, w) => sum + w, 0);
    const perUnit = (c.end - c.start) / c.total;
    for (let i = 0, at = c.start; i < widths.length && at <= span.end; at += timing[i++] * perUnit) {
      if (at >= span.start) visit(at, widths[i]);
    }
  }
}

// tally counts the pulses in view by column and width. Chunks narrower than a few columns are counted whole.
function tally(chunks, columns) {
  const counts = new Uint32Array(columns * 256), perSecond = (columns - 1) / (view.end - view.start);
  const narrow = (c) => (c.end - c.start) * perSecond < 3 && c.start >= view.start && c.end <= view.end;
  for (const c of chunks.filter(narrow)) {
    if (!c.counts) {
      c.counts = new Uint16Array(256);
      for (const w of c.widths) c.counts[w]++;
    }
    for (let x = Math.floor((c.start - view.start) * perSecond); x <= (c.end - view.start) * perSecond; x++) {
      for (let w = 0; w < 256; w++) counts[x * 256 + w] += c.counts[w];
    }
  }
  eachPulse(chunks.filter((c) => !narrow(c)), view, (at, w) => counts[Math.floor((at - view.start) * perSecond) * 256 + w]++);
  return counts;
}

function drawPulses(g, chunks, box, name, x) {
  const y = (units) => box.top + box.height * (1 - Math.min(units, widest) / widest);
  for (let units = 0x20; units < widest; units += 0x20) {
    line(g, [[LEFT, y(units)], [LEFT + box.width, y(units)]], RULE);
    label(g, hex(units), LEFT - 6, y(units), "right");
  }
  if (view.end - view.start < 0.4) {
    g.fillStyle = BLUE;
    const size = view.end - view.start < 0.06 ? 5 : 3;
    eachPulse(chunks, view, (at, w) => g.fillRect(x(at) - size / 2, y(w) - size / 2, size, size));
  } else {
    const counts = tally(chunks, box.width), rows = Math.ceil(widest), image = new ImageData(box.width, rows);
    const most = Math.log(counts.reduce((a, b) => Math.max(a, b), 2));
    counts.forEach((n, i) => {
      if (!n) return;
      const at = 4 * (Math.max(0, rows - 1 - (i & 255)) * box.width + (i >> 8));
      image.data.set([20, 50, 120, 90 + (165 * Math.log(n)) / most], at);
    });
    const layer = new OffscreenCanvas(box.width, rows);
    layer.getContext("2d").putImageData(image, 0, 0);
    g.imageSmoothingEnabled = box.height < rows; // or a row of pulses could fall between two of pixels
    g.drawImage(layer, LEFT, box.top + box.height / rows / 2, box.width, box.height);
  }
  heading(g, name, box);
}

function heading(g, name, box) {
  g.strokeStyle = "#c4cad4";
  g.strokeRect(LEFT + 0.5, box.top + 0.5, box.width, box.height);
  g.fillStyle = "#ffffffd0";
  g.fillRect(LEFT + 2, box.top + box.height - 17, g.measureText(name).width + 8, 16);
  label(g, name, LEFT + 6, box.top + box.height - 8, "left", INK);
}

function drawBlocks(g, width, bottom, x) {
  const worstLast = [...data.blocks].sort((a, b) => Object.keys(STATUS).indexOf(a.status) - Object.keys(STATUS).indexOf(b.status));
  for (const b of worstLast) {
    if (b.end < view.start || b.start > view.end) continue;
    const { fill, mark } = STATUS[b.status], trouble = b.status === "bad" || b.status === "unsure";
    const from = Math.max(LEFT, x(b.start)), size = Math.max(trouble ? 10 : 1, Math.min(LEFT + width, x(b.end)) - from - 1);
    g.fillStyle = fill;
    g.fillRect(from, 0, size, STRIP - 3);
    if (trouble) {
      g.fillStyle = fill + "30";
      g.fillRect(from, STRIP, size, bottom - STRIP);
    }
    const text = [`${mark} ${b.status}: ${b.label}`, `${mark} ${b.status}`, mark].find((t) => g.measureText(t).width < size + (t === mark ? 2 : -6));
    if (text) label(g, text, from + size / 2, STRIP / 2 - 1, "center", INK);
  }
}

function drawTrack(g, track, box, x) {
  const step = data.tracks.step, first = Math.max(0, Math.floor(view.start / step) - 1), last = Math.ceil(view.end / step) + 1;
  const group = Math.max(1, Math.floor((last - first) / box.width)), points = [];
  for (let i = first; i < last; i += group) {
    const known = track.values.slice(i, i + group).filter((v) => v !== null);
    const value = track.lowest ? Math.min(...known) : known.reduce((a, b) => a + b, 0) / known.length;
    points.push(known.length ? [x((i + group / 2) * step), value] : null);
  }
  const sorted = points.filter(Boolean).map((p) => p[1]).sort((a, b) => a - b);
  if (sorted.length) {
    const trim = track.lowest ? 0 : Math.floor(sorted.length / 100);
    let [low, high] = track.range || [sorted[trim], sorted[sorted.length - 1 - trim]];
    const spare = Math.max(0, (track.least || 0) - (high - low)) / 2;
    [low, high] = [low - spare, high + spare];
    const y = (v) => box.top + 5 + (box.height - 10) * (1 - (v - low) / (high - low));
    g.save();
    g.beginPath();
    g.rect(LEFT, box.top, box.width, box.height);
    g.clip();
    line(g, points.map((p) => p && [p[0], y(p[1])]), BLUE);
    g.restore();
    label(g, track.format(high), LEFT - 4, box.top + 8, "right");
    label(g, track.format(low), LEFT - 4, box.top + box.height - 7, "right");
  }
  heading(g, track.name, box);
}

function drawMap(canvas) {
  const heights = [230, 130];
  canvas.style.height = STRIP + heights[0] + heights[1] + tracks.length * TRACK + 6 * (tracks.length + 1) + AXIS + "px";
  const g = pen(canvas), width = Math.max(50, canvas.clientWidth - LEFT - RIGHT), span = view.end - view.start;
  const x = (t) => LEFT + ((t - view.start) / span) * width;
  const bottom = canvas.clientHeight - AXIS;
  const step = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800].find((s) => span / s < width / 90) || 3600;
  for (let t = Math.ceil(view.start / step) * step; t < view.end - span / 60; t += step) {
    line(g, [[x(t), STRIP], [x(t), bottom + 3]], RULE);
    label(g, clock(Math.abs(t), Math.max(0, Math.ceil(-Math.log10(step)))), x(t), bottom + 12, "center");
  }
  drawBlocks(g, width, bottom, x);
  let top = STRIP;
  const next = (height) => ({ top: (top += height + 6) - height - 6, width, height });
  drawPulses(g, series.measured, next(heights[0]), "As measured", x);
  drawPulses(g, series.restored, next(heights[1]), "As written", x);
  for (const track of tracks) drawTrack(g, track, next(TRACK), x);
}
