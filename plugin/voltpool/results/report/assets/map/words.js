// What the map says about things.
const isInSeconds = data.units.time === "s";
const written = (number, digits = 0) => number.toLocaleString("en", { maximumFractionDigits: digits });
const counted = (count, noun, digits = 0) => `${written(count, digits)} ${noun}${written(count, digits) === "1" ? "" : "s"}`;
const capital = (text) => text[0].toUpperCase() + text.slice(1);
const some = (names) => names.slice(0, 4).join(", ") + (names.length > 4 ? ` and ${names.length - 4} more` : "");

function duration(length) {
  if (!isInSeconds) return counted(length, "time unit", 1);
  const seconds = Math.round(length);
  if (seconds < 100) return `${seconds} s`;
  const [large, rest, units] = seconds < 3600 ? [seconds, seconds % 60, ["min", "s"]] : [Math.round(seconds / 60), Math.round(seconds / 60) % 60, ["h", "min"]];
  return `${Math.floor(large / 60)} ${units[0]}${rest ? ` ${rest} ${units[1]}` : ""}`;
}

function moment(at) {
  if (!isInSeconds) return `time ${written(at, 1)}`;
  const day = Math.floor(Math.round(at) / 86400);
  return `${day ? `day ${day + 1}, ` : ""}${new Date(Math.round(at) * 1000).toISOString().slice(11, 19)}`;
}

function taxiNamed(id) {
  const now = taxiNow(taxisById.get(id));
  if (!now) return `Taxi ${id}: not yet in service`;
  const riders = allTrips.filter((trip) => isAboard(trip) && word("vehicle", trip) === id).map((trip) => trips.id[trip]);
  return `Taxi ${id}: ${data.states[now.state][0].toLowerCase()}${riders.length ? ` (${some(riders)})` : ""}`;
}

function tripNamed(trip) {
  const waiting = isWaiting(trip) && `waiting for ${word("vehicle", trip)} since ${moment(trips.ready[trip])}`;
  return `Trip ${trips.id[trip]}: ${[waiting, word("note", trip)].filter(Boolean).join("; ") || `with ${word("vehicle", trip)}`}`;
}

function squareNamed(square) {
  const [requests, refused, rides] = ["requests", "refused", "rides"].map((name) => squares[name][square]);
  const name = squares.street[square] ?? `(${written(squares.x[square])}, ${written(squares.y[square])})`;
  return [
    `Around ${name}: ${counted(requests, "request")}`,
    refused && `${written(refused)} refused (${refused > 1 ? "most often: " : ""}${squares.reason[square]})`,
    rides === 1 && `a wait of ${duration(squares.wait[square])}`,
    rides > 1 && `waits of ${duration(squares.wait[square])} on average and ${duration(squares.longest[square])} at most`,
  ].filter(Boolean).join("; ");
}

function named({ kind, key }) {
  const naming = {
    taxi: taxiNamed,
    trip: tripNamed,
    square: squareNamed,
    loss: (index) => `${losses.names[index]}: ${duration(losses.lost[index])} lost`,
    home: (name) => `Community ${name}`,
    stop: (name) => `Stop ${name}`,
    street: (name) => name,
  };
  return naming[kind](key);
}

function tripTold(trip) {
  const [ready, boarded, alighted] = ["ready", "boarded", "alighted"].map((name) => trips[name][trip]);
  const [from, to] = [["street", "from"], ["to_street", "to"]].map(([column, end]) =>
    word(column, trip) ?? (data.isGrid ? `(${endOf(trip, end).join(", ")})` : "an unnamed street"));
  const [taxi, note] = [word("vehicle", trip), word("note", trip)];
  const way = data.isGrid || word("street", trip) || word("to_street", trip) ? ` from ${from} to ${to}` : "";
  return [
    `Trip ${trips.id[trip]}${way}, ready at ${moment(ready)}.`,
    note && `${capital(note)}.`,
    boarded !== null && `Picked up by ${taxi} at ${moment(boarded)}, after a wait of ${duration(Math.max(boarded - ready, 0))}.`,
    boarded === null && taxi && `It was given to ${taxi}.`,
    alighted !== null && `Dropped off at ${moment(alighted)}, after a ride of ${duration(alighted - boarded)}.`,
    word("extras", trip),
    taxi && !taxisById.has(taxi) && "Its taxi is not in the map's sample.",
  ].filter(Boolean).join(" ");
}

const told = (thing) => (thing.kind === "trip" ? tripTold(thing.key) : `${named(thing)}.`);
