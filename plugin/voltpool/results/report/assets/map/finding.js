// Finds things: under the pointer, by name, and by the address of a link.
const MOST_FOUND = 8;

// What the view shows now, each with its place and how far from there it reaches on the screen.
function marksNow() {
  const mark = (kind, key, place, reach = taxiRadius) => ({ kind, key, place, reach });
  const homes = visibleHomes().map(([name, ...place]) => mark("home", name, place));
  if (view === "replay") {
    return [
      ...taxisNow().map(({ id, place }) => mark("taxi", id, place)),
      ...allTrips.filter(isWaiting).map((trip) => mark("trip", trip, kerbOf(trip))),
      ...visibleLayers().flatMap((layer) =>
        layer.trips.map((trip, index) => ({ ...mark("trip", trip, [layer.x[index], layer.y[index]]), time: layer.time[index] }))),
      ...homes,
      ...data.stops.map(([name, ...place]) => mark("stop", name, place, 2)),
    ];
  }
  const { values } = heats[view];
  const worstFirst = values.flatMap((value, index) => (value === null ? [] : [index])).sort((one, other) => values[other] - values[one]);
  const kind = view === "losses" ? "loss" : "square";
  return [...worstFirst.map((key) => mark(kind, key, placeOf({ kind, key }), kind === "loss" ? 4 : radiusOf(key))), ...homes];
}

function distanceTo(line, { x, y }) {
  let least = Infinity;
  for (let at = 0; at + 2 < line.length; at += 2) {
    const [[fromX, fromY], [toX, toY]] = [toScreen(line[at], line[at + 1]), toScreen(line[at + 2], line[at + 3])];
    const [dx, dy] = [toX - fromX, toY - fromY];
    const share = Math.min(Math.max(((x - fromX) * dx + (y - fromY) * dy) / (dx * dx + dy * dy) || 0, 0), 1);
    least = Math.min(least, Math.hypot(fromX + share * dx - x, fromY + share * dy - y));
  }
  return least;
}

// Taxis first, then the nearest. `pointer.slack` is how far beside a mark it may be.
function thingsAt(pointer) {
  const away = ({ kind, key, place }) => (kind === "loss" ? distanceTo(losses.lines[key], pointer) : distanceTo([...place, ...place], pointer));
  const near = marksNow().map((mark) => ({ ...mark, away: away(mark) })).filter((mark) => mark.away <= mark.reach + pointer.slack);
  if (near.length) return near.sort((one, other) => (other.kind === "taxi") - (one.kind === "taxi") || one.away - other.away);
  const street = [...streetsByName.keys()].find((key) => linesOf({ kind: "street", key }).some((line) => distanceTo(line, pointer) <= pointer.slack));
  return street ? [{ kind: "street", key: street }] : [];
}

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().replaceAll("ß", "ss");
let index = null;

// The whole name first, then its beginning, then any part of it.
function search(text) {
  index ??= [
    ...data.taxis.map(({ id }) => ({ kind: "taxi", key: id, name: id })),
    ...trips.id.map((name, key) => ({ kind: "trip", key, name })),
    ...[...streetsByName.keys()].map((name) => ({ kind: "street", key: name, name })),
  ].map((each) => ({ ...each, folded: folded(each.name) }));
  const wanted = folded(text.trim());
  const bare = wanted.replace(/^(trip|taxi) +/, "");
  const rank = (each) => (each.name === text ? 0 : each.folded === wanted || `${each.kind} ${each.folded}` === wanted ? 1 : each.folded.startsWith(bare) ? 2 : 3);
  // Of a taxi that is not in the page's sample, the trips can still be shown.
  const absent = trips.words.find((name) => name && folded(name) === bare && !taxisById.has(name));
  const served = index.filter(({ kind, key }) => absent && kind === "trip" && word("vehicle", key) === absent);
  return [...new Set([...served, ...index.filter((each) => each.folded.includes(bare)).sort((one, other) => rank(one) - rank(other))])];
}

// table.py writes these addresses, such as #trip=TP5&time=120. `thing` is null if the page does not hold it.
function addressed(hash) {
  const asked = new URLSearchParams(hash.slice(1));
  const kind = ["trip", "taxi", "street", "place"].find((name) => asked.get(name));
  if (!kind) return null;
  const [name, time] = [asked.get(kind), Number.parseFloat(asked.get("time"))];
  const wantedView = [...root.querySelectorAll("[name=view]")].map((each) => each.value).find((each) => each === asked.get("view"));
  const things = {
    trip: () => trips.id.includes(name) && { kind, key: trips.id.indexOf(name) },
    taxi: () => taxisById.has(name) && { kind, key: name },
    street: () => streetsByName.has(name) && { kind, key: name },
    place: () => typeof heats[wantedView]?.values[Number(name)] === "number" && { kind: wantedView === "losses" ? "loss" : "square", key: Number(name) },
  };
  return { thing: things[kind]() || null, name: `${kind} ${name}`, view: wantedView, time: Number.isFinite(time) ? time : undefined };
}
