// What the map shows, and where things are. replay.py supplies the data. The files of this folder share one scope.
const root = document.getElementById("replay");
const data = JSON.parse(root.querySelector("script").textContent);
const control = (name) => root.querySelector(`[name="${name}"]`);
const canvas = root.querySelector("canvas");
const switches = [...root.querySelectorAll("[type=checkbox]")];
const { trips, squares, losses } = data;
const [west, south, east, north] = data.bounds;
const span = data.end - data.begin;
const taxisById = new Map(data.taxis.map((taxi) => [taxi.id, taxi]));
const streetsByName = new Map(Object.entries(data.named));

const camera = { x: 0, y: 0, scale: 1, width: 0, height: 0, isFitted: true };
let view = "replay";
let time = data.busiest;
// A thing is {kind, key}: a trip, a square or a loss by its number, or a taxi or a street by its name.
let followed = null;
let isCameraFollowing = false;

const toScreen = (x, y) => [camera.width / 2 + (x - camera.x) * camera.scale, camera.height / 2 - (y - camera.y) * camera.scale];
const visibleLayers = () => data.layers.filter((_, index) => switches[index + 1].checked);
const visibleHomes = () => (switches[0].checked ? data.homes : []);
const word = (column, trip) => trips.words[trips[column][trip]];
const endOf = (trip, end) => ((trips[`${end}_x`]?.[trip] ?? null) === null ? null : [trips[`${end}_x`][trip], trips[`${end}_y`][trip]]);
const kerbOf = (trip) => endOf(trip, "on") ?? endOf(trip, "from"); // With stops, a rider waits at one.
const isWaiting = (trip) => trips.from_x[trip] !== null && trips.ready[trip] <= time && time < (trips.boarded[trip] ?? -Infinity);
const isAboard = (trip) => (trips.boarded[trip] ?? Infinity) <= time && time < (trips.alighted[trip] ?? Infinity);
const allTrips = trips.id.map((_, trip) => trip);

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

// Null before its shift, and for a taxi that is not in the page's sample.
function taxiNow(taxi) {
  const spell = taxi ? lastStarted(taxi.since.length, (index) => taxi.since[index]) : -1;
  if (spell < 0) return null;
  const leg = taxi.legs[lastStarted(taxi.legs.length, (index) => taxi.legs[index][0])];
  const [start, end, line] = leg ?? [time, time, taxi.legs[0]?.[2].slice(0, 2) ?? taxi.home];
  const place = time < end ? along(line, (time - start) / (end - start)) : line.slice(-2);
  return { id: taxi.id, place, state: taxi.states[spell], route: time < end ? line : [] };
}

const taxisNow = () => data.taxis.map(taxiNow).filter(Boolean);

function taxiOf({ kind, key }) {
  return taxisById.get(kind === "taxi" ? key : kind === "trip" ? word("vehicle", key) : null);
}

// The drives during which the rider is aboard.
function rideOf(trip) {
  const [from, to] = [trips.boarded[trip] ?? Infinity, trips.alighted[trip] ?? Infinity];
  const legs = taxiOf({ kind: "trip", key: trip })?.legs ?? [];
  return legs.filter(([start, end]) => (start + end) / 2 > from && (start + end) / 2 < to).map((leg) => leg[2]);
}

// A rider is at the start, in the taxi, or at the destination.
function placeOf(thing) {
  const { kind, key } = thing;
  if (kind === "taxi") return taxiNow(taxiOf(thing))?.place ?? taxiOf(thing).home;
  if (kind === "square") return [squares.x[key], squares.y[key]];
  if (kind === "loss") return along(losses.lines[key], 0.5);
  if (kind !== "trip") return null;
  if (isAboard(key)) return taxiNow(taxiOf(thing))?.place ?? kerbOf(key);
  if (time >= (trips.alighted[key] ?? Infinity)) return endOf(key, "off") ?? endOf(key, "to");
  return time >= trips.ready[key] ? kerbOf(key) : endOf(key, "from");
}

function linesOf({ kind, key }) {
  if (kind === "street") return streetsByName.get(key).map((index) => data.streets[index]);
  return kind === "trip" ? rideOf(key) : kind === "loss" ? [losses.lines[key]] : [];
}

function roundAtLeast(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((step) => step * power >= least);
}
