// The report's map. explorer.py writes the data that it reads.
const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const [canvas, slider, chooser, play] = ["map", "time", "layer", "play"].map(element);
const pen = canvas.getContext("2d");

const NO_SEA = 255, PLACE_STEPS = 4095, FRAME_MILLISECONDS = 220;
const LEFT = 54, TOP = 8, RIGHT = 24, BOTTOM = 24;
const [west, east, south, north] = data.extent;
const width = Math.min(580, 660 / data.shape), height = width * data.shape;
const x = (lon) => LEFT + (width * (lon - west)) / (east - west);
const y = (lat) => TOP + (height * (north - lat)) / (north - south);
const cells = data.grid ? data.grid.columns * data.grid.rows : data.boxes.length;
// Twice the screen's pixels, for smooth edges.
const sharpness = 2;

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

function outline(rings) {
  const path = new Path2D();
  for (const ring of rings) {
    path.moveTo(x(ring[0]), y(ring[1]));
    for (let i = 2; i < ring.length; i += 2) path.lineTo(x(ring[i]), y(ring[i + 1]));
    path.closePath();
  }
  return path;
}

const land = outline(data.land);
const boxes = (data.boxes ?? []).map((box) => outline(box.rings));
const layers = await Promise.all(data.layers.map((layer) => unpack(layer.values)));
const dots = await unpack(data.dots.values);
let shown;

// The chosen layer's steps on a day, between its records; NaN where there is no sea.
function stepsOn(day) {
  const days = data.recordDays, values = layers[chooser.selectedIndex];
  const before = Math.max(days.findLastIndex((one) => one <= day), 0);
  const part = before + 1 < days.length ? (day - days[before]) / (days[before + 1] - days[before]) : 0;
  return Float32Array.from({ length: cells }, (_, cell) => {
    const first = values[before * cells + cell];
    if (first === NO_SEA) return NaN;
    return part > 0 ? first + part * (values[(before + 1) * cells + cell] - first) : first;
  });
}

function colourOf(step) {
  const colours = data.layers[chooser.selectedIndex].colours;
  const band = Math.floor(((step - 0.5) / data.steps) * colours.length);
  return colours[Math.min(Math.max(band, 0), colours.length - 1)];
}

function drawGrid() {
  const { columns, rows, extent: [left, right, bottom, top] } = data.grid;
  const image = new ImageData(columns, rows);
  shown.forEach((step, cell) => {
    if (Number.isNaN(step)) return;
    const pixel = 4 * ((rows - 1 - Math.floor(cell / columns)) * columns + (cell % columns));
    image.data.set(colourOf(step), pixel);
    image.data[pixel + 3] = 255;
  });
  const tile = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  tile.getContext("2d").putImageData(image, 0, 0);
  pen.drawImage(tile, x(left), y(top), x(right) - x(left), y(bottom) - y(top));
}

function fillBoxes() {
  boxes.forEach((box, index) => {
    if (Number.isNaN(shown[index])) return;
    pen.fillStyle = `rgb(${colourOf(shown[index])})`;
    pen.fill(box);
  });
}

function labelBoxes() {
  Object.assign(pen, { fillStyle: "#222", lineWidth: 1, textAlign: "left", textBaseline: "top" });
  boxes.forEach((box, index) => {
    const ring = data.boxes[index].rings[0];
    const [lons, lats] = [0, 1].map((axis) => ring.filter((_, i) => i % 2 === axis));
    pen.stroke(box);
    pen.fillText(data.boxes[index].name, x(Math.min(...lons)) + 4, y(Math.max(...lats)) + 4);
  });
}

// A circle for the first stock, then polygons of the same area.
function drawDot(on, left, top, radius, colour, stock) {
  on.beginPath();
  if (stock === 0) {
    on.arc(left, top, radius, 0, 2 * Math.PI);
  } else {
    const [corners, turn] = [[4, 0.5], [3, 0], [4, 0], [3, 0.5], [5, 0]][(stock - 1) % 5];
    const angle = (2 * Math.PI) / corners;
    const reach = radius * Math.sqrt(angle / Math.sin(angle));
    for (let corner = turn; corner < corners; corner++) {
      on.lineTo(left + reach * Math.sin(corner * angle), top - reach * Math.cos(corner * angle));
    }
    on.closePath();
  }
  Object.assign(on, { fillStyle: colour, strokeStyle: "#222", lineWidth: 0.4 });
  on.fill();
  on.stroke();
}

function drawFish(frame) {
  const { counts, full, stepsToDouble, fullRadius, ages } = data.dots;
  const first = counts.slice(0, frame).reduce((sum, count) => sum + count, 0);
  const all = dots.length / 7;
  for (let dot = first; dot < first + counts[frame]; dot++) {
    const byte = (column) => dots[column * all + dot];
    const along = (column) => (256 * byte(column) + byte(column + 1)) / PLACE_STEPS;
    const radius = Math.max(fullRadius * 2 ** ((byte(4) - full) / stepsToDouble / 2), 1.3);
    drawDot(pen, LEFT + width * along(0), TOP + height * (1 - along(2)), radius, ages[byte(5)], byte(6));
  }
}

function drawFrame() {
  Object.assign(pen, { fillStyle: "#222", strokeStyle: "#222", lineWidth: 1 });
  pen.strokeRect(LEFT, TOP, width, height);
  Object.assign(pen, { textAlign: "center", textBaseline: "top" });
  for (const [lon, label] of data.meridians) {
    pen.fillRect(x(lon) - 0.5, TOP + height, 1, 4);
    pen.fillText(label, x(lon), TOP + height + 7);
  }
  Object.assign(pen, { textAlign: "right", textBaseline: "middle" });
  for (const [lat, label] of data.parallels) {
    pen.fillRect(LEFT - 4, y(lat) - 0.5, 4, 1);
    pen.fillText(label, LEFT - 7, y(lat));
  }
}

function draw() {
  const frame = slider.valueAsNumber;
  shown = stepsOn(data.days[frame]);
  pen.clearRect(0, 0, canvas.width, canvas.height);
  pen.save();
  pen.beginPath();
  pen.rect(LEFT, TOP, width, height);
  pen.clip();
  pen.fillStyle = data.colours.unmodelled;
  pen.fill();
  (data.grid ? drawGrid : fillBoxes)();
  Object.assign(pen, { fillStyle: data.colours.land, strokeStyle: "#444", lineWidth: 0.6 });
  pen.fill(land);
  pen.stroke(land);
  labelBoxes();
  if (element("fish").checked) drawFish(frame);
  pen.restore();
  drawFrame();
  element("date").value = slider.ariaValueText = data.dates[frame];
  element("total").textContent = data.totals[frame];
}

function showScale() {
  const { label, colours, ticks } = data.layers[chooser.selectedIndex];
  const percent = (band) => `${(100 * band) / colours.length}%`;
  const bands = colours.map((colour, band) => `rgb(${colour}) ${percent(band)} ${percent(band + 1)}`);
  element("layer-label").textContent = label;
  element("bar").style.background = `linear-gradient(to right, ${bands})`;
  element("ticks").replaceChildren(...ticks.map(([share, text]) => {
    const tick = Object.assign(document.createElement("span"), { textContent: text });
    tick.style.left = `${100 * share}%`;
    return tick;
  }));
}

function addSymbol(id, label, radius, colour, stock) {
  const side = Math.ceil(3.2 * radius), entry = document.createElement("span");
  const symbol = document.createElement("canvas"), on = symbol.getContext("2d");
  resize(symbol, side, side);
  drawDot(on, side / 2, side / 2, radius, colour, stock);
  entry.append(symbol, label);
  element(id).append(entry);
}

function resize(one, across, down) {
  Object.assign(one, { width: sharpness * across, height: sharpness * down });
  one.style.width = `${across}px`;
  one.getContext("2d").scale(sharpness, sharpness);
}

function valueAt(left, top) {
  const lon = west + ((left - LEFT) / width) * (east - west);
  const lat = north - ((top - TOP) / height) * (north - south);
  const holds = (path) => pen.isPointInPath(path, sharpness * left, sharpness * top);
  if (lon < west || lon >= east || lat < south || lat >= north || holds(land)) return "";
  let cell = boxes.findIndex(holds);
  if (data.grid) {
    const { columns, rows, extent: [w, e, s, n] } = data.grid;
    const index = (share, count) => Math.min(Math.floor(share * count), count - 1);
    cell = index((lat - s) / (n - s), rows) * columns + index((lon - w) / (e - w), columns);
  }
  const step = shown[cell];
  if (!Number.isFinite(step)) return "";
  const { range: [low, high], isLogarithmic, units } = data.layers[chooser.selectedIndex];
  const share = Math.min(Math.max((step - 0.5) / data.steps, 0), 1);
  const value = isLogarithmic ? low * (high / low) ** share : low + share * (high - low);
  const how = step < 0.5 ? "Under" : step > data.steps + 0.5 ? "Over" : "About";
  const turned = ((lon + 540) % 360) - 180;
  const degrees = (angle, sides) => `${Math.abs(angle).toFixed(2)}°${sides[+(angle < 0)]}`;
  return `${how} ${+value.toPrecision(3)} ${units} at ${degrees(turned, "EW")}, ${degrees(lat, "NS")}`;
}

let timer = null;
function togglePlay() {
  if (timer === null) {
    timer = setInterval(() => {
      slider.value = (slider.valueAsNumber + 1) % data.days.length;
      draw();
    }, FRAME_MILLISECONDS);
  } else {
    clearInterval(timer);
    timer = null;
  }
  play.textContent = timer === null ? "Play" : "Pause";
}

resize(canvas, Math.ceil(LEFT + width + RIGHT), Math.ceil(TOP + height + BOTTOM));
pen.font = "12px system-ui, sans-serif";
const { ages, sizes, stocks, fullRadius } = data.dots;
ages.forEach((colour, age) => addSymbol("ages", age, 5, colour, 0));
sizes.forEach(([part, label]) => addSymbol("sizes", label, fullRadius * Math.sqrt(part), "white", 0));
if (stocks.length > 1) stocks.forEach((name, stock) => addSymbol("stocks", name, 5, "white", stock));

const hint = element("pointer").textContent;
canvas.addEventListener("pointermove", (event) => {
  const zoom = canvas.width / sharpness / canvas.clientWidth;
  element("pointer").textContent = valueAt(zoom * event.offsetX, zoom * event.offsetY) || hint;
});
slider.addEventListener("input", draw);
element("fish").addEventListener("change", draw);
chooser.addEventListener("change", () => {
  element("pointer").textContent = hint;
  showScale();
  draw();
});
play.addEventListener("click", togglePlay);
showScale();
draw();
for (const control of [slider, chooser, play]) control.disabled = false;
