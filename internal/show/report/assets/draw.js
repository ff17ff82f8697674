// Small helpers that the map and the charts share.

const INK = "#1c2433", SOFT = "#5b6577", RULE = "#e3e6eb", BLUE = "#1f54b0", RED = "#c0362c";
const STATUS = {
  good: { fill: "#bfe6cc", mark: "✓" },
  repaired: { fill: "#c3dcf7", mark: "+" },
  unchecked: { fill: "#dde0e6", mark: "○" },
  unsure: { fill: "#fbdf9c", mark: "?" },
  bad: { fill: "#f6b4ae", mark: "✗" },
};

// pen sizes a canvas for the screen, clears it, and returns its context.
function pen(canvas) {
  const scale = window.devicePixelRatio || 1;
  canvas.width = Math.round(canvas.clientWidth * scale);
  canvas.height = Math.round(canvas.clientHeight * scale);
  const g = canvas.getContext("2d");
  g.scale(scale, scale);
  g.font = "12px system-ui, sans-serif";
  g.textBaseline = "middle";
  return g;
}

function line(g, points, colour, dash = []) {
  g.strokeStyle = colour;
  g.setLineDash(dash);
  g.beginPath();
  let open = false;
  for (const p of points) {
    if (p) open ? g.lineTo(...p) : g.moveTo(...p);
    open = Boolean(p);
  }
  g.stroke();
  g.setLineDash([]);
}

function label(g, text, x, y, align = "left", colour = SOFT) {
  g.fillStyle = colour;
  g.textAlign = align;
  g.fillText(text, x, y);
}

const hex = (units) => "$" + Math.round(units).toString(16).toUpperCase().padStart(2, "0");

function clock(seconds, places) {
  const rounded = Number(seconds.toFixed(places));
  return Math.floor(rounded / 60) + ":" + (rounded % 60).toFixed(places).padStart(places ? places + 3 : 2, "0");
}

function bytes(base64) {
  const text = atob(base64 || ""), out = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) out[i] = text.charCodeAt(i);
  return out;
}

async function inflate(base64) {
  const stream = new Blob([bytes(base64)]).stream().pipeThrough(new DecompressionStream("deflate-raw"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}
