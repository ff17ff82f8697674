// The histogram, the spectrum and the close-ups.

// drawHistogram shows the block that fills most of the view. Each format has its own classes.
function drawHistogram(canvas) {
  const g = pen(canvas), width = canvas.clientWidth - 20, bottom = canvas.clientHeight - 20, top = 18;
  const totals = new Float64Array(256);
  const shared = (b) => Math.min(b.end, view.end) - Math.max(b.start, view.start);
  const block = data.blocks.filter((b) => shared(b) > 0).sort((a, b) => shared(b) - shared(a))[0];
  eachPulse(series.measured, block || view, (_, w) => totals[w]++);
  document.getElementById("subject").textContent = block ? `${block.label} at ${clock(block.start, 1)}` : "the view";
  const most = Math.log1p(Math.max(1, ...totals)), x = (units) => 10 + (units / widest) * width;
  g.fillStyle = "#8fa9d8";
  for (let w = 0; w < widest; w++) {
    const height = ((bottom - top) * Math.log1p(totals[w])) / most;
    g.fillRect(x(w - 0.45), bottom - height, x(0.9) - x(0), height);
  }
  line(g, [[x(0), bottom], [x(widest), bottom]], SOFT);
  for (let w = 0x10; w < widest; w += 0x10) label(g, hex(w), x(w), bottom + 11, "center");
  block?.classes.forEach((c, i, all) => {
    line(g, [[x(c), top - 4], [x(c), bottom]], INK);
    label(g, hex(c), x(c), 7, "center", INK);
    if (i) line(g, [top, bottom].map((y) => [x((c + all[i - 1]) / 2), y]), RED, [4, 3]);
  });
}

function drawSpectrum(canvas, { hertz, decibels, hum }) {
  const g = pen(canvas), width = canvas.clientWidth - 56, bottom = canvas.clientHeight - 20;
  const high = Math.ceil(Math.max(...decibels) / 10) * 10, range = 90;
  const x = (hz) => 50 + (width * Math.log(hz / hertz[0])) / Math.log(hertz.at(-1) / hertz[0]);
  const y = (db) => Math.min(bottom, 18 + ((bottom - 18) * (high - db)) / range);
  for (let db = high; db > high - range; db -= 20) {
    line(g, [[50, y(db)], [50 + width, y(db)]], RULE);
    label(g, db + " dB", 46, y(db), "right");
  }
  for (const hz of [30, 100, 300, 1000, 3000, 10000]) {
    line(g, [[x(hz), 18], [x(hz), bottom]], RULE);
    label(g, hz < 1000 ? hz + " Hz" : hz / 1000 + " kHz", x(hz), bottom + 11, "center");
  }
  hum.forEach((hz, i) => {
    line(g, [[x(hz), 14], [x(hz), bottom]], RED, [4, 3]);
    label(g, i ? String(hz) : `hum ${hz}`, x(hz), 7, "center", RED);
  });
  line(g, hertz.map((hz, i) => [x(hz), y(decibels[i])]), BLUE);
}

function drawSpot(canvas, spot) {
  const g = pen(canvas), width = canvas.clientWidth, half = canvas.clientHeight / 2;
  [bytes(spot.before), bytes(spot.after)].forEach((samples, row) => {
    const middle = half * (row + 0.5);
    line(g, [[0, middle], [width, middle]], RULE);
    for (const edge of spot.edges) {
      const x = (width * (edge - spot.start)) / (spot.end - spot.start);
      line(g, [[x, half * row + 2], [x, half * (row + 1) - 2]], row ? "#c0362c90" : "#c0362c30");
    }
    line(g, Array.from(samples, (v, i) => [(width * i) / samples.length, middle - ((v - 128) / 128) * (half / 2 - 4)]), row ? BLUE : SOFT);
  });
}
