// Draws the map. What time does not change is drawn once for each position of the camera.
const backdrop = document.createElement("canvas");
const [INK, SOFT, HIGHLIGHT] = ["#1b2733", "#566472", "#ffd500"];
const HEAT = ["#fde9a9", "#f7b955", "#e8782a", "#b53b14", "#5f1408"];
const FINEST_GRID_PX = 6;
const MOST_NAMED_HOMES = 20;
const MOST_TAXIS_WITH_ROUTES = 40;
const BOLD_SHARE = 0.01;
const taxiRadius = data.taxis.length > 100 ? 4 : data.taxis.length > 40 ? 5 : 7;
const SHAPES = {
  "△": [[0, -1.2], [1.1, 0.8], [-1.1, 0.8]],
  "▽": [[0, 1.2], [1.1, -0.8], [-1.1, -0.8]],
  "▷": [[1.2, 0], [-0.8, 1.1], [-0.8, -1.1]],
  "◁": [[-1.2, 0], [0.8, 1.1], [0.8, -1.1]],
  "◇": [[0, -1.2], [1.2, 0], [0, 1.2], [-1.2, 0]],
};
const largest = (values) => values.reduce((most, value) => Math.max(most, value ?? 0), 0);

// A view of the whole run has a value for each square or street, and five classes of colour with round bounds.
function classes(values, title, say, step = null) {
  const sorted = values.filter((value) => value !== null).sort((one, other) => one - other);
  const least = (sorted[Math.floor(0.98 * sorted.length)] || 1) / HEAT.length;
  step ??= (isInSeconds && [15, 30, 60, 90, 120, 180, 240, 300, 600].find((each) => each >= least && least > 10)) || roundAtLeast(least);
  const rank = (index) => Math.min(Math.floor(values[index] / step + 1e-9), HEAT.length - 1);
  const labels = HEAT.map((_, at) => (at ? `from ${say(at * step)}` : `under ${say(step)}`));
  return { values, title, rank, labels: labels.slice(0, largest(values.map((_, index) => rank(index))) + 1) };
}

const heats = {
  waits: {
    ...classes(squares.wait, "Mean wait over the whole run, where trips start; a larger circle has more rides.", duration),
    sizes: squares.rides,
  },
  refusals: {
    ...classes(
      squares.refused.map((refused, square) => (refused ? refused / squares.requests[square] : null)),
      "Share refused over the whole run, where trips start; a larger circle has more refusals.",
      (share) => `${written(100 * share)}%`,
      0.2,
    ),
    sizes: squares.refused,
  },
  losses: losses && classes(losses.lost, "Time that the taxis lost on each street, against its speed limit.", duration),
};
for (const heat of [heats.waits, heats.refusals]) heat.most = largest(heat.sizes);

function radiusOf(square) {
  const widest = Math.min(Math.max(0.6 * squares.side * camera.scale, 8), 26);
  return Math.max(widest * Math.sqrt(heats[view].sizes[square] / heats[view].most), 3);
}

function cleared(surface) {
  const pen = surface.getContext("2d");
  pen.reset();
  pen.scale(devicePixelRatio, devicePixelRatio);
  return Object.assign(pen, { font: `12px ${getComputedStyle(root).fontFamily}`, lineJoin: "round", lineCap: "round" });
}

function strokeLines(pen, lines, colour, width) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.beginPath();
  for (const line of lines) {
    for (let at = 0; at < line.length; at += 2) pen[at ? "lineTo" : "moveTo"](...toScreen(line[at], line[at + 1]));
  }
  pen.stroke();
}

function circle(pen, place, radius, fill, stroke, width = 1) {
  Object.assign(pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: width });
  pen.beginPath();
  pen.arc(...toScreen(...place), radius, 0, 2 * Math.PI);
  if (fill) pen.fill();
  pen.stroke();
}

function label(pen, text, x, y, colour = INK) {
  Object.assign(pen, { strokeStyle: "white", fillStyle: colour, lineWidth: 3 });
  for (const paint of ["strokeText", "fillText"]) pen[paint](text, x, y, 200);
}

function gridLines() {
  const step = roundAtLeast(Math.max(FINEST_GRID_PX / camera.scale, 1));
  const inView = (centre, pixels, last) => {
    const [reach, places] = [pixels / 2 / camera.scale, [last]];
    const first = Math.max(Math.floor((centre - reach) / step) * step, 0);
    for (let at = first; at < Math.min(centre + reach, last); at += step) places.push(at);
    return places;
  };
  return [
    ...inView(camera.x, camera.width, east).map((x) => [x, south, x, north]),
    ...inView(camera.y, camera.height, north).map((y) => [west, y, east, y]),
  ];
}

const isOnScreen = ([x, y], margin = 0) => x > margin && y > margin && x < camera.width - margin && y < camera.height - margin;

// Each name goes along its street's longest piece on the screen, if enough of the street shows and no name is in the way.
function drawStreetNames(pen) {
  const candidates = [];
  for (const [name, pieces] of streetsByName) {
    const shown = pieces.map((index) => {
      const line = data.streets[index];
      const [from, to] = [toScreen(line[0], line[1]), toScreen(line.at(-2), line.at(-1))];
      const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
      return { line, middle: [from[0] + dx / 2, from[1] + dy / 2], length: Math.hypot(dx, dy), angle: Math.atan(dy / dx) || 0 };
    }).filter(({ middle }) => isOnScreen(middle, 30));
    const total = shown.reduce((sum, { length }) => sum + length, 0);
    if (total > 12 * name.length) candidates.push({ name, total, ...shown.reduce((best, each) => (each.length > best.length ? each : best)) });
  }
  const taken = new Set();
  Object.assign(pen, { textAlign: "center", font: pen.font.replace("12px", "11px") });
  for (const { name, line, angle } of candidates.sort((one, other) => other.total - one.total)) {
    const [[x, y], half, cells] = [toScreen(...along(line, 0.5)), pen.measureText(name).width / 2, []];
    for (let at = -half; at <= half + 8; at += 8) cells.push([x + at * Math.cos(angle), y + at * Math.sin(angle)].map((each) => Math.round(each / 14)));
    if (cells.some((cell) => taken.has(`${cell}`))) continue;
    for (const [column, row] of cells) for (let near = 0; near < 9; near++) taken.add(`${column + (near % 3) - 1},${row + Math.floor(near / 3) - 1}`);
    pen.save();
    pen.translate(x, y);
    pen.rotate(angle);
    label(pen, name, 0, -5, SOFT);
    pen.restore();
  }
  Object.assign(pen, { textAlign: "start", font: pen.font.replace("11px", "12px") });
}

function drawMark(pen, layer, index, size) {
  const [x, y] = toScreen(layer.x[index], layer.y[index]);
  pen.beginPath();
  if (SHAPES[layer.symbol]) {
    SHAPES[layer.symbol].forEach(([right, down]) => pen.lineTo(x + right * size, y + down * size));
    pen.closePath();
  } else {
    for (const side of [-size, size]) {
      pen.moveTo(x - size, y + side);
      pen.lineTo(x + size, y - side);
    }
  }
  pen.stroke();
}

function drawHeat(pen) {
  const { values, rank, sizes } = heats[view];
  const shown = values.flatMap((value, index) => (value === null ? [] : [index]));
  if (view === "losses") {
    HEAT.forEach((colour, at) => strokeLines(pen, shown.filter((index) => rank(index) === at).map((index) => losses.lines[index]), colour, 2 + 1.5 * at));
    return;
  }
  for (const square of shown.sort((one, other) => sizes[other] - sizes[one])) {
    circle(pen, [squares.x[square], squares.y[square]], radiusOf(square), `${HEAT[rank(square)]}e6`, "#5f140866");
  }
}

function drawTown(pen) {
  pen.setLineDash([7, 6]);
  strokeLines(pen, data.area, "#009e73", 1.5);
  pen.setLineDash([]);
  pen.fillStyle = SOFT;
  for (const [, ...place] of data.stops) pen.fillRect(...toScreen(...place).map((at) => at - 2), 4, 4);
}

function drawScaleBar(pen) {
  const length = roundAtLeast(Math.max(60 / camera.scale, 1));
  label(pen, data.isGrid ? counted(length, "block") : `${written(length)} ${data.units.distance}`, 14, camera.height - 17, SOFT);
  pen.fillRect(14, camera.height - 12, length * camera.scale, 2);
}

function drawBackdrop() {
  const pen = cleared(backdrop);
  const isSparse = data.isGrid ? camera.scale > 30 : data.streets.length < 1000;
  strokeLines(pen, data.isGrid ? gridLines() : data.streets, data.isGrid ? "#dbe1e7" : "#c5ced7", isSparse ? 2 : 1);
  drawTown(pen);
  if (view !== "replay") drawHeat(pen);
  drawStreetNames(pen);
  for (const layer of view === "replay" ? visibleLayers() : []) {
    const count = layer.x.length;
    Object.assign(pen, { strokeStyle: layer.colour, lineWidth: 1.3, globalAlpha: count > 1000 ? 0.2 : count > 100 ? 0.45 : 0.9 });
    layer.x.forEach((_, index) => drawMark(pen, layer, index, taxiRadius * (count > 100 ? 0.5 : 0.7)));
  }
  pen.globalAlpha = 1;
  drawScaleBar(pen);
}

function drawHomes(pen) {
  const half = taxiRadius + 3;
  for (const [name, ...place] of visibleHomes()) {
    const [x, y] = toScreen(...place);
    Object.assign(pen, { strokeStyle: INK, lineWidth: 1.5 });
    pen.strokeRect(x - half, y - half, 2 * half, 2 * half);
    if (data.homes.length <= MOST_NAMED_HOMES) label(pen, name, x + half + 3, y - half);
  }
}

function drawMoment(pen) {
  for (const layer of visibleLayers()) {
    Object.assign(pen, { strokeStyle: layer.colour, lineWidth: 2.5 });
    layer.time.forEach((at, index) => Math.abs(time - at) <= BOLD_SHARE * span && drawMark(pen, layer, index, taxiRadius));
  }
  for (const trip of allTrips) if (isWaiting(trip)) circle(pen, kerbOf(trip), 0.7 * taxiRadius, null, INK);
  const taxis = taxisNow().sort((one, other) => one.state - other.state);
  const own = followed && taxiOf(followed)?.id;
  pen.globalAlpha = 0.55;
  for (const taxi of taxis) {
    if (own ? taxi.id === own : data.taxis.length <= MOST_TAXIS_WITH_ROUTES) strokeLines(pen, [taxi.route], data.states[taxi.state][1], 3);
  }
  pen.globalAlpha = 1;
  for (const taxi of taxis) circle(pen, taxi.place, taxiRadius, data.states[taxi.state][1], taxi.state ? "white" : "#8a96a3");
}

function drawFollowed(pen) {
  const tag = (place, text, below = false) => {
    const [x, y] = toScreen(...place);
    label(pen, text, x - pen.measureText(text).width / 2, y + (below ? taxiRadius + 20 : -taxiRadius - 12));
  };
  const place = placeOf(followed);
  const radius = followed.kind === "square" ? radiusOf(followed.key) + 4 : taxiRadius + 6;
  if (followed.kind === "trip") {
    const walks = [["from", "on"], ["off", "to"]].map((ends) => ends.flatMap((end) => endOf(followed.key, end) ?? []));
    pen.setLineDash([2, 5]);
    strokeLines(pen, walks, INK, 2);
    pen.setLineDash([]);
    for (const [end, text] of [["from", "start"], ["to", "destination"]].filter(([end]) => endOf(followed.key, end))) {
      circle(pen, endOf(followed.key, end), 3.5, INK, "white");
      tag(endOf(followed.key, end), text, true);
    }
  }
  if (place) for (const [colour, width] of [[INK, 5], [HIGHLIGHT, 3]]) circle(pen, place, radius, null, colour, width);
  const taxi = taxiNow(taxiOf(followed));
  if (taxi) tag(taxi.place, taxi.id);
}

function drawForeground(cross) {
  const pen = cleared(canvas);
  if (!camera.width) return;
  pen.drawImage(backdrop, 0, 0, camera.width, camera.height);
  pen.globalAlpha = 0.5;
  if (followed) strokeLines(pen, linesOf(followed), HIGHLIGHT, 9);
  pen.globalAlpha = 1;
  if (view === "replay") drawMoment(pen);
  drawHomes(pen);
  if (followed) drawFollowed(pen);
  if (cross) {
    pen.fillStyle = INK;
    for (const away of [-20, 12]) {
      pen.fillRect(cross.x + away, cross.y - 1, 8, 2);
      pen.fillRect(cross.x - 1, cross.y + away, 2, 8);
    }
  }
}
