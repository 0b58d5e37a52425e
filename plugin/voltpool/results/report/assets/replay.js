// The map with its time slider. replay.py supplies the data.
(() => {
  const root = document.getElementById("replay");
  const data = JSON.parse(root.querySelector("script").textContent);
  const control = (name) => root.querySelector(`[name="${name}"]`);
  const [canvas, tip, clock] = ["canvas", ".tip", "output"].map((selector) => root.querySelector(selector));
  const switches = [...root.querySelectorAll("[type=checkbox]")];
  const slider = control("time");
  const backdrop = document.createElement("canvas"); // What time does not change, drawn once for each view.
  const [west, south, east, north] = data.bounds;
  const span = data.end - data.begin;
  const MARGIN_PX = 36;
  const FINEST_GRID_PX = 6;
  const MOST_NAMED_HOMES = 20;
  const MOST_TAXIS_WITH_ROUTES = 40;
  const BOLD_SHARE = 0.01;
  const taxiRadius = data.taxis.length > 100 ? 4 : data.taxis.length > 40 ? 5 : 7;
  const view = { x: 0, y: 0, scale: 1, width: 0, height: 0 };
  let time = data.busiest;
  let playing = null;

  const toScreen = (x, y) => [view.width / 2 + (x - view.x) * view.scale, view.height / 2 - (y - view.y) * view.scale];
  const visibleLayers = () => data.layers.filter((_, index) => switches[index].checked);
  const written = (number, digits = 0) => number.toLocaleString("en", { maximumFractionDigits: digits });

  function roundAtLeast(least) {
    const power = 10 ** Math.floor(Math.log10(least));
    return power * [1, 2, 5, 10].find((step) => step * power >= least);
  }

  // Where things are.

  function lastStarted(count, startOf) {
    let [low, high] = [0, count];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (startOf(middle) <= time) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  function along(line, share) {
    const step = (at) => Math.hypot(line[at + 2] - line[at], line[at + 3] - line[at + 1]);
    let left = 0;
    for (let at = 0; at + 2 < line.length; at += 2) left += share * step(at);
    for (let at = 0; at + 2 < line.length; at += 2) {
      if (left < step(at)) return [0, 1].map((axis) => line[at + axis] + (left / step(at)) * (line[at + axis + 2] - line[at + axis]));
      left -= step(at);
    }
    return line.slice(-2);
  }

  function taxisNow() {
    return data.taxis.flatMap((taxi) => {
      const spell = lastStarted(taxi.since.length, (index) => taxi.since[index]);
      if (spell < 0) return [];
      const leg = taxi.legs[lastStarted(taxi.legs.length, (index) => taxi.legs[index][0])];
      const [start, end, line] = leg ?? [time, time, taxi.home];
      const [x, y] = time < end ? along(line, (time - start) / (end - start)) : line.slice(-2);
      return [{ id: taxi.id, x, y, state: taxi.states[spell], route: time < end ? line : [] }];
    });
  }

  function isCurrent(layer, index) {
    const since = time - layer.time[index];
    return layer.until ? since >= 0 && time < layer.until[index] : Math.abs(since) <= BOLD_SHARE * span;
  }

  // Drawing.

  function cleared(surface) {
    const pen = surface.getContext("2d");
    pen.reset();
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = `12px ${getComputedStyle(root).fontFamily}`;
    pen.lineJoin = "round";
    return pen;
  }

  function strokeLines(pen, lines, colour, width) {
    Object.assign(pen, { strokeStyle: colour, lineWidth: width });
    pen.beginPath();
    for (const line of lines) {
      for (let at = 0; at < line.length; at += 2) pen[at ? "lineTo" : "moveTo"](...toScreen(line[at], line[at + 1]));
    }
    pen.stroke();
  }

  function gridLines() {
    const step = roundAtLeast(Math.max(FINEST_GRID_PX / view.scale, 1));
    const inView = (centre, pixels, last) => {
      const [reach, places] = [pixels / 2 / view.scale, [last]];
      const first = Math.max(Math.floor((centre - reach) / step) * step, 0);
      for (let at = first; at < Math.min(centre + reach, last); at += step) places.push(at);
      return places;
    };
    return [
      ...inView(view.x, view.width, east).map((x) => [x, south, x, north]),
      ...inView(view.y, view.height, north).map((y) => [west, y, east, y]),
    ];
  }

  function drawMark(pen, layer, index, size) {
    const [x, y] = toScreen(layer.x[index], layer.y[index]);
    const corners = { "△": [[0, -1.2], [1.1, 0.8], [-1.1, 0.8]], "◇": [[0, -1.2], [1.2, 0], [0, 1.2], [-1.2, 0]] }[layer.symbol];
    pen.beginPath();
    if (corners) {
      corners.forEach(([right, down]) => pen.lineTo(x + right * size, y + down * size));
      pen.closePath();
    } else if (layer.until) {
      pen.arc(x, y, 0.7 * size, 0, 2 * Math.PI);
    } else {
      for (const side of [-size, size]) {
        pen.moveTo(x - size, y + side);
        pen.lineTo(x + size, y - side);
      }
    }
    pen.stroke();
  }

  function drawScaleBar(pen) {
    const length = roundAtLeast(Math.max(60 / view.scale, 1));
    pen.fillStyle = "#566472";
    pen.fillRect(14, view.height - 12, length * view.scale, 2);
    pen.fillText(data.isGrid && length === 1 ? "1 block" : `${written(length)} ${data.units.distance}`, 14, view.height - 17);
  }

  function drawBackdrop() {
    const pen = cleared(backdrop);
    const isSparse = data.isGrid ? view.scale > 30 : data.streets.length < 1000;
    strokeLines(pen, data.isGrid ? gridLines() : data.streets, data.isGrid ? "#dbe1e7" : "#bcc6d0", isSparse ? 2 : 1);
    for (const layer of visibleLayers().filter((each) => !each.until)) {
      const count = layer.x.length;
      Object.assign(pen, { strokeStyle: layer.colour, lineWidth: 1.2, globalAlpha: count > 1000 ? 0.2 : count > 100 ? 0.5 : 0.9 });
      layer.x.forEach((_, index) => drawMark(pen, layer, index, taxiRadius * 0.6));
    }
    pen.globalAlpha = 1;
    drawScaleBar(pen);
    draw();
  }

  function drawHomes(pen) {
    const half = taxiRadius + 3;
    for (const [name, ...place] of data.homes) {
      const [x, y] = toScreen(...place);
      Object.assign(pen, { strokeStyle: "#1b2733", fillStyle: "#1b2733", lineWidth: 1.5 });
      pen.strokeRect(x - half, y - half, 2 * half, 2 * half);
      if (data.homes.length > MOST_NAMED_HOMES) continue;
      Object.assign(pen, { strokeStyle: "white", lineWidth: 3 });
      for (const paint of ["strokeText", "fillText"]) pen[paint](name, x + half + 3, y - half, 160);
    }
  }

  function draw() {
    const pen = cleared(canvas);
    if (view.width) pen.drawImage(backdrop, 0, 0, view.width, view.height);
    for (const layer of visibleLayers()) {
      Object.assign(pen, { strokeStyle: layer.colour, lineWidth: layer.until ? 1 : 2 });
      layer.x.forEach((_, index) => isCurrent(layer, index) && drawMark(pen, layer, index, taxiRadius));
    }
    const taxis = taxisNow().sort((one, other) => one.state - other.state);
    pen.globalAlpha = 0.55;
    if (data.taxis.length <= MOST_TAXIS_WITH_ROUTES) {
      taxis.forEach((taxi) => strokeLines(pen, [taxi.route], data.states[taxi.state][1], 3));
    }
    pen.globalAlpha = 1;
    for (const taxi of taxis) {
      Object.assign(pen, { fillStyle: data.states[taxi.state][1], strokeStyle: taxi.state ? "white" : "#8a96a3", lineWidth: 1 });
      pen.beginPath();
      pen.arc(...toScreen(taxi.x, taxi.y), taxiRadius, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
    }
    drawHomes(pen);
    slider.value = time;
    const ofDay = new Date(Math.round(time) * 1000).toISOString().slice(11, 19);
    clock.textContent = `${written(time, span < 100 ? 1 : 0)} ${data.units.time}${data.isGrid ? "" : ` (${ofDay})`}`;
  }

  // Controls.

  function fit() {
    [view.width, view.height] = [canvas.clientWidth, canvas.clientHeight];
    for (const surface of [canvas, backdrop]) {
      [surface.width, surface.height] = [view.width * devicePixelRatio, view.height * devicePixelRatio];
    }
    const room = (pixels, extent) => Math.max(pixels - 2 * MARGIN_PX, 1) / Math.max(extent, 1);
    view.scale = Math.min(room(view.width, east - west), room(view.height, north - south));
    [view.x, view.y] = [(west + east) / 2, (south + north) / 2];
    drawBackdrop();
  }

  function zoom(factor, { offsetX = view.width / 2, offsetY = view.height / 2 } = {}) {
    const shift = (1 - 1 / factor) / view.scale;
    view.x += (offsetX - view.width / 2) * shift;
    view.y -= (offsetY - view.height / 2) * shift;
    view.scale *= factor;
    drawBackdrop();
  }

  function pause() {
    cancelAnimationFrame(playing);
    playing = null;
    control("play").textContent = "Play";
  }

  function play() {
    if (time >= data.end) time = data.begin;
    control("play").textContent = "Pause";
    let before = null;
    playing = requestAnimationFrame(function advance(now) {
      const seconds = control("duration").value * Math.min(Math.max(span / 100, 0.1), 1); // A short run needs less.
      time = Math.min(time + ((now - (before ?? now)) / 1000 / seconds) * span, data.end);
      before = now;
      draw();
      if (time < data.end) playing = requestAnimationFrame(advance);
      else pause();
    });
  }

  function describe({ offsetX, offsetY }) {
    const isNear = (...place) => {
      const [x, y] = toScreen(...place);
      return Math.hypot(x - offsetX, y - offsetY) <= taxiRadius + 3;
    };
    const lines = [
      ...taxisNow().filter(({ x, y }) => isNear(x, y)).map(({ id, state }) => `Taxi ${id}: ${data.states[state][0].toLowerCase()}`),
      ...data.homes.filter(([, x, y]) => isNear(x, y)).map(([name]) => `Community ${name}`),
      ...visibleLayers().flatMap((layer) =>
        layer.ids.flatMap((id, index) =>
          isNear(layer.x[index], layer.y[index]) && (!layer.until || isCurrent(layer, index))
            ? [`Trip ${id} at ${written(layer.time[index])}: ${layer.details[index]}`]
            : [],
        ),
      ),
    ];
    tip.textContent = (lines.length > 7 ? [...lines.slice(0, 6), `and ${lines.length - 6} more`] : lines).join("\n");
    tip.hidden = !lines.length;
    tip.style.left = `${Math.max(Math.min(offsetX + 14, view.width - tip.offsetWidth), 0)}px`;
    tip.style.top = `${Math.min(offsetY + 14, view.height - tip.offsetHeight)}px`;
  }

  function drag({ movementX, movementY }) {
    view.x -= movementX / view.scale;
    view.y += movementY / view.scale;
    tip.hidden = true;
    drawBackdrop();
  }

  Object.assign(slider, { min: data.begin, max: data.end });
  slider.oninput = () => {
    time = slider.valueAsNumber;
    draw();
  };
  control("play").onclick = () => (playing === null ? play() : pause());
  control("in").onclick = () => zoom(1.6);
  control("out").onclick = () => zoom(1 / 1.6);
  control("fit").onclick = fit;
  switches.forEach((box) => (box.onchange = drawBackdrop));
  canvas.onpointermove = (event) => (event.buttons ? drag(event) : describe(event));
  canvas.onpointerleave = () => (tip.hidden = true);
  canvas.ondblclick = (event) => zoom(2, event);
  canvas.onwheel = (event) => {
    if (!event.ctrlKey) return; // The wheel alone scrolls the page.
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.25 : 0.8, event);
  };
  new ResizeObserver(fit).observe(canvas);
})();
