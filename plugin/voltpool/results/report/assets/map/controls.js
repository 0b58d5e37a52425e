// Mouse, fingers, keyboard, the search box and the page's links, and what each does to the map.
const [tip, clock, spoken, card, legend, list] = [".tip", "output", ".spoken", ".followed", ".legend", "#found"].map((selector) => root.querySelector(selector));
const [slider, searchBox] = [control("time"), control("search")];
const MARGIN_PX = 30;
const KEY_STEP_PX = 40;
const TAP_PX = 6;
const SLACK_PX = { mouse: 3, touch: 14, keyboard: 6 };
let pointer = null; // Where the tooltip looks: {x, y, slack}, and with `isCross` the keyboard's place.
let playing = null;
let drawnFor = "";

// The tooltip is worked out with every picture, so it never names what has moved on.
function showTip() {
  const most = camera.width < 600 ? 2 : 5;
  const names = [...new Set((pointer ? thingsAt(pointer) : []).slice(0, view === "replay" ? 2 * most + 2 : 1).map(named))];
  tip.textContent = (names.length > most + 1 ? [...names.slice(0, most), "and more nearby"] : names).join("\n");
  tip.hidden = !names.length;
  if (tip.hidden) return;
  const gap = 14 + pointer.slack;
  const isAbove = pointer.slack === SLACK_PX.touch ? pointer.y > tip.offsetHeight + gap : pointer.y + gap + tip.offsetHeight > camera.height;
  tip.style.left = `${Math.max(Math.min(pointer.x + 14, camera.width - tip.offsetWidth - 4), 0)}px`;
  tip.style.top = `${Math.max(isAbove ? pointer.y - gap - tip.offsetHeight : pointer.y + gap, 0)}px`;
}

// The camera moves only when what it follows nears the edge, so the streets mostly stand still.
function keepInSight(place) {
  const [x, y] = toScreen(...place);
  const beyond = (at, size) => (at - Math.min(Math.max(at, 0.2 * size), 0.8 * size)) / camera.scale;
  camera.x += beyond(x, camera.width);
  camera.y -= beyond(y, camera.height);
}

function draw() {
  if (isCameraFollowing && placeOf(followed)) keepInSight(placeOf(followed));
  const still = JSON.stringify([camera, view, devicePixelRatio, switches.map((box) => box.checked)]);
  if (still !== drawnFor) drawBackdrop();
  drawnFor = still;
  drawForeground(pointer?.isCross && pointer);
  showTip();
  slider.value = time;
  clock.textContent = isInSeconds ? `${moment(time)} (${written(time)} s)` : counted(time, "time unit", span < 100 ? 1 : 0);
  slider.ariaValueText = clock.textContent;
  if (followed) say(told(followed));
}

function say(text) {
  const line = card.querySelector("p");
  if (line.textContent !== text) line.textContent = text;
  card.hidden = !text;
}

// The camera.

const scaleFor = (width, height) =>
  Math.min(...[[camera.width, width], [camera.height, height]].map(([pixels, extent]) => Math.max(pixels - 2 * MARGIN_PX, 1) / Math.max(extent, 1)));
const wholeScale = () => scaleFor(east - west, north - south);

function fit() {
  Object.assign(camera, { x: (west + east) / 2, y: (south + north) / 2, scale: wholeScale(), isFitted: true });
  isCameraFollowing = false;
  draw();
}

function resize() {
  [camera.width, camera.height] = [canvas.clientWidth, canvas.clientHeight];
  for (const surface of [canvas, backdrop]) {
    [surface.width, surface.height] = [camera.width * devicePixelRatio, camera.height * devicePixelRatio];
  }
  [drawnFor, pointer] = ["", null];
  if (camera.isFitted) fit();
  else draw();
}

function zoom(factor, { x = camera.width / 2, y = camera.height / 2 } = {}) {
  const scale = Math.min(Math.max(camera.scale * factor, wholeScale() / 4), Math.max(data.isGrid ? 300 : 10, wholeScale()));
  const shift = 1 / camera.scale - 1 / scale;
  Object.assign(camera, { x: camera.x + (x - camera.width / 2) * shift, y: camera.y - (y - camera.height / 2) * shift, scale, isFitted: false });
}

function pan(right, down) {
  Object.assign(camera, { x: camera.x - right / camera.scale, y: camera.y + down / camera.scale, isFitted: false });
  isCameraFollowing = false;
}

// Near enough to pick it out, and with enough of the town around it.
function frame(thing) {
  const ends = thing.kind === "trip" ? [endOf(thing.key, "from"), endOf(thing.key, "to")] : [];
  const points = [placeOf(thing), ...ends, ...linesOf(thing)].filter(Boolean).flat();
  if (!points.length) return;
  const [[left, right], [bottom, top]] = [0, 1].map((axis) => {
    const values = points.filter((_, at) => at % 2 === axis).sort((one, other) => one - other);
    return [values[0], values.at(-1)];
  });
  const closest = Math.max(data.isGrid ? scaleFor(12, 12) : scaleFor(700, 700), wholeScale());
  const scale = Math.min(0.65 * scaleFor(right - left, top - bottom), closest);
  Object.assign(camera, { x: (left + right) / 2, y: (bottom + top) / 2, scale, isFitted: false });
}

// Views, and following.

function setView(name) {
  view = name;
  root.querySelector(`[name=view][value=${name}]`).checked = true;
  root.querySelectorAll("[data-view]").forEach((part) => (part.hidden = name !== "replay"));
  legend.hidden = name === "replay";
  if (name === "replay") return;
  pause();
  const element = (tag, text, colour = "") => Object.assign(document.createElement(tag), { textContent: text, style: `color: ${colour}` });
  legend.replaceChildren(element("span", heats[name].title), ...heats[name].labels.map((text, at) => {
    const entry = element("span", ` ${text}`);
    entry.prepend(element("i", "●", HEAT[at]));
    return entry;
  }));
}

function follow(thing) {
  followed = thing && { kind: thing.kind, key: thing.key };
  isCameraFollowing = false;
  say("");
}

// Takes the map to a thing's time and place. A trip begins when its rider is ready.
function goTo(thing, { time: wanted, view: wantedView } = {}) {
  const moves = thing.kind === "trip" || thing.kind === "taxi";
  pause();
  setView(moves ? "replay" : (wantedView ?? view));
  if (thing.kind === "trip") wanted ??= trips.ready[thing.key];
  if (thing.kind === "taxi" && !taxiNow(taxiOf(thing))) wanted ??= taxiOf(thing).since[0];
  time = Math.min(Math.max(wanted ?? time, data.begin), data.end);
  follow(thing);
  frame(thing);
  [isCameraFollowing, pointer] = [moves, null];
  draw();
}

// The mark of a broken promise or a refusal has a time of its own, to which the map goes.
function pick(things) {
  const thing = things.find(({ kind }) => kind !== "home" && kind !== "stop");
  follow(thing ?? null);
  if (thing?.time === undefined) return;
  pause();
  time = Math.min(Math.max(thing.time, data.begin), data.end);
}

function visit(hash) {
  const address = addressed(hash);
  if (!address) return false;
  if (address.thing) goTo(address.thing, address);
  else {
    follow(null);
    draw();
    say(`The map does not hold the ${address.name}. The result's tables have every trip and taxi.`);
  }
  root.scrollIntoView();
  canvas.focus({ preventScroll: true, focusVisible: false });
  return true;
}

// Time.

function pause() {
  cancelAnimationFrame(playing);
  playing = null;
  control("play").textContent = "Play";
}

// A whole day in two minutes would be over a followed trip in a blink.
function playedSpan() {
  if (!followed || !taxiOf(followed)) return span;
  const lengths = (followed.kind === "trip" ? [followed.key] : allTrips.filter((trip) => word("vehicle", trip) === followed.key))
    .filter((trip) => trips.alighted[trip] !== null).map((trip) => trips.alighted[trip] - trips.ready[trip]);
  return Math.min(span, (8 * lengths.reduce((sum, length) => sum + length, 0)) / lengths.length || span);
}

function play() {
  if (time >= data.end) time = data.begin;
  control("play").textContent = "Pause";
  isCameraFollowing = Boolean(followed && taxiOf(followed)) && !camera.isFitted;
  const played = playedSpan();
  let before = null;
  playing = requestAnimationFrame(function advance(now) {
    const seconds = control("duration").value * Math.min(Math.max(span / 100, 0.1), 1); // A short run needs less.
    time = Math.min(time + ((now - (before ?? now)) / 1000 / seconds) * played, data.end);
    before = now;
    draw();
    if (time < data.end) playing = requestAnimationFrame(advance);
    else pause();
  });
}

const togglePlay = () => (playing === null ? play() : pause());
const drawing = (action) => (event) => {
  action(event);
  draw();
};

Object.assign(slider, { min: data.begin, max: data.end });
slider.oninput = drawing(() => (time = slider.valueAsNumber));
control("play").onclick = togglePlay;
control("in").onclick = drawing(() => zoom(1.6));
control("out").onclick = drawing(() => zoom(1 / 1.6));
control("fit").onclick = fit;
control("release").onclick = drawing(() => follow(null));
switches.forEach((box) => (box.onchange = draw));
for (const choice of root.querySelectorAll("[name=view]")) {
  choice.onchange = drawing(() => {
    if (followed?.kind !== "street") follow(null);
    setView(choice.value);
    pointer = null;
  });
}

// Mouse and fingers.

const pressed = new Map();
let travelled = 0;
const pointed = (event) => ({ x: event.offsetX, y: event.offsetY, slack: SLACK_PX[event.pointerType] ?? SLACK_PX.mouse });

canvas.onpointerdown = (event) => {
  canvas.setPointerCapture(event.pointerId);
  travelled = pressed.size ? Infinity : 0;
  pressed.set(event.pointerId, pointed(event));
};
canvas.onpointermove = (event) => {
  const [now, before] = [pointed(event), pressed.get(event.pointerId)];
  if (!before) {
    pointer = now;
    return draw();
  }
  travelled += Math.hypot(now.x - before.x, now.y - before.y);
  pressed.set(event.pointerId, now);
  if (travelled <= TAP_PX) return;
  pan((now.x - before.x) / pressed.size, (now.y - before.y) / pressed.size);
  const other = [...pressed.values()].find((each) => each !== now);
  if (other) {
    const apart = ({ x, y }) => Math.max(Math.hypot(x - other.x, y - other.y), 1);
    zoom(apart(now) / apart(before), { x: (now.x + other.x) / 2, y: (now.y + other.y) / 2 });
  }
  pointer = null;
  draw();
};
canvas.onpointerup = drawing((event) => {
  if (pressed.delete(event.pointerId) && travelled <= TAP_PX) pick(thingsAt((pointer = pointed(event))));
});
canvas.onpointercancel = (event) => pressed.delete(event.pointerId);
canvas.onpointerleave = drawing((event) => event.pointerType === "touch" || (pointer = null));
canvas.ondblclick = drawing((event) => zoom(2, pointed(event)));
canvas.onwheel = (event) => {
  if (!event.ctrlKey) return; // The wheel alone scrolls the page.
  event.preventDefault();
  zoom(event.deltaY < 0 ? 1.25 : 0.8, pointed(event));
  draw();
};

// The keyboard looks at the middle of the map.

let visited = null;

function stepToMark(step) {
  const marks = marksNow();
  if (!marks.length) return;
  const at = marks.findIndex(({ kind, key, time: own }) => kind === visited?.kind && key === visited.key && own === visited.time);
  visited = marks.at(at < 0 ? Math.min(step, 0) : (at + step) % marks.length);
  Object.assign(camera, { x: visited.place[0], y: visited.place[1], isFitted: false });
  isCameraFollowing = false;
}

const KEYS = {
  arrowleft: () => pan(KEY_STEP_PX, 0),
  arrowright: () => pan(-KEY_STEP_PX, 0),
  arrowup: () => pan(0, KEY_STEP_PX),
  arrowdown: () => pan(0, -KEY_STEP_PX),
  "+": () => zoom(1.6),
  "=": () => zoom(1.6),
  "-": () => zoom(1 / 1.6),
  home: fit,
  n: () => stepToMark(1),
  p: () => stepToMark(-1),
  enter: () => {
    const near = thingsAt(pointer);
    pick([...near.filter(({ kind, key }) => kind === visited?.kind && key === visited.key), ...near]);
  },
  escape: () => follow(null),
  " ": () => view === "replay" && togglePlay(),
};
canvas.onkeydown = (event) => {
  const key = event.key.toLowerCase();
  if (!Object.hasOwn(KEYS, key) || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  pointer = { x: camera.width / 2, y: camera.height / 2, slack: SLACK_PX.keyboard, isCross: true };
  KEYS[key]();
  draw();
  spoken.textContent = key === "n" || key === "p" ? (visited && named(visited)) : tip.textContent;
};
canvas.onblur = drawing(() => pointer?.isCross && (pointer = null));

// The search box.

let [matches, chosen] = [[], 0];

function showMatches() {
  const item = (text) => Object.assign(document.createElement("li"), { textContent: text });
  const items = matches.slice(0, MOST_FOUND).map((thing, at) => {
    const text = thing.kind === "trip" ? tripNamed(thing.key) : `${capital(thing.kind)} ${thing.name}`;
    return Object.assign(item(text), { id: `found-${at}`, role: "option", ariaSelected: at === chosen, onclick: () => choose(thing) });
  });
  if (matches.length > MOST_FOUND) items.push(item(`and ${written(matches.length - MOST_FOUND)} more`));
  list.replaceChildren(...(items.length ? items : [item(`The map${root.querySelector("figcaption b") ? "'s sample" : ""} holds nothing of that name.`)]));
  searchBox.setAttribute("aria-activedescendant", matches.length ? `found-${chosen}` : "");
  setListOpen(searchBox.value.trim() !== "");
}

function setListOpen(isOpen) {
  [list.hidden, searchBox.ariaExpanded] = [!isOpen, isOpen];
}

function choose(thing) {
  searchBox.value = thing.name;
  goTo(thing);
  canvas.focus({ preventScroll: true, focusVisible: false }); // It also puts a phone's keyboard away.
  root.scrollIntoView({ block: "nearest" });
}

searchBox.oninput = () => {
  [matches, chosen] = [searchBox.value.trim() ? search(searchBox.value) : [], 0];
  showMatches();
};
searchBox.onkeydown = (event) => {
  const [step, count] = [{ ArrowDown: 1, ArrowUp: -1 }[event.key], Math.min(matches.length, MOST_FOUND)];
  if (!count || (!step && event.key !== "Enter")) return;
  event.preventDefault();
  if (!step) return choose(matches[chosen]);
  chosen = (chosen + step + count) % count;
  showMatches();
};
searchBox.onblur = () => setListOpen(false);
list.onmousedown = (event) => event.preventDefault(); // The box keeps the focus until the click has arrived.

// Links. One to the address that the page already has would not be heard of otherwise.

addEventListener("hashchange", () => visit(location.hash));
addEventListener("click", ({ target }) => target.closest("a")?.href === location.href && visit(location.hash));
addEventListener("load", () => visit(location.hash));
setView(losses?.lost.length ? "losses" : "replay");
resize();
new ResizeObserver(resize).observe(canvas);
