# mypy: ignore-errors
# ruff: noqa
import numpy as np
from scipy.optimize import linear_sum_assignment

from voltpool.dispatch import tuning as T
from voltpool.fleet.cost import Prices

TINY = 1e-9


class Outlook:
    def __init__(self, fleet):
        self.fleet, self.trips, self.costs = fleet, [], []
        self.revised, self.period = 0, 0.0
        self.columns, self.revision = {}, -1
        self.memory = int(max(T.REMEMBERED, len(fleet.taxis) * T.PER_TAXI))
        self.ceiling = np.inf
        self.rng = np.random.default_rng(fleet.scenario.settings.seed)
        self.near = None

    def observe(self, trips, costs):
        self.trips += trips.tolist()
        self.costs += costs.tolist()

    def next_revision(self, now):
        if len(self.trips) - self.revised < min(T.NEW, self.revised):
            return np.inf
        due = float(np.ceil(now + self.period))
        return due if due < self.fleet.scenario.horizon else np.inf

    def drives(self, cells):
        net = self.fleet.network
        if self.revision != net.index[0]["revision"]:
            self.columns, self.revision = {}, net.index[0]["revision"]
        for c in cells.tolist():
            if c not in self.columns:
                self.columns[c] = self.fleet.space.legs(net.centres, net.centres[c])[:, 0].astype(np.float32)
        return np.array([self.columns[c] for c in cells.tolist()])

    def revise(self, now, terms):
        fleet = self.fleet
        sc, space, taxis = fleet.scenario, fleet.space, fleet.taxis
        st = sc.settings.dispatch
        new = min(len(self.trips) - self.revised, self.memory)
        self.revised = len(self.trips)
        idx = np.array(self.trips[-self.memory :])
        seen, costs = fleet.requests[idx], np.array(self.costs[-self.memory :])
        ride, length = seen["direct_time"].mean() + TINY, seen["distance"].mean() + TINY
        speed = length / ride
        self.period = ride / T.REVISIONS_PER_RIDE
        pick = np.maximum(seen["earliest_pickup"], seen["answered"])
        span = max(4 * np.abs(pick - pick.mean()).mean(), T.SPAN * ride)
        rate = len(seen) / span
        front = min(pick.mean() + span / 2, sc.horizon)
        notice = np.maximum(seen["latest_pickup"] - seen["answered"], 0).mean()
        reach = min(max(notice, T.LEAST_REACH * ride), T.MOST_REACH * ride)
        fits = costs < np.inf
        served = seen["vehicle"] >= 0
        mean_cost = max(costs[fits].mean(), TINY) if fits.any() else length
        # a missed request is judged by its length
        scale = mean_cost / (seen["distance"][fits].mean() + TINY) if fits.any() else 1
        guess = np.where(fits, costs, seen["distance"] * scale)
        wanted = guess <= self.ceiling
        missed = wanted & ~fits
        m = (missed.sum() + T.PRIOR) / (wanted.sum() + T.PRIOR * 20)
        elasticity = -m * np.log(m) / (1 - m)
        # demand
        cells, weights = np.unique(space.cells(seen["origin"]), return_inverse=True)
        inv = weights
        drives = self.drives(cells)
        demand = np.bincount(inv, None, len(cells)).astype(np.float32)
        soft = np.float32(T.SOFT * ride)
        remote = demand.sum() / (demand @ (1 / (drives + soft))) - soft
        typical = remote[cells] @ demand / demand.sum()
        count = taxis["stop_count"]
        everyone = np.arange(len(taxis))
        last, home = (
            fleet.stops[["place", "time"]][everyone, count - 2],
            fleet.stops[["distance", "leg_time"]][everyone, count - 1],
        )
        alive = ~fleet.is_retired
        ends = space.cells(last["place"])
        out = np.maximum(remote[ends] - typical, 0) * speed
        back = np.maximum(out, home["distance"])
        spare = np.maximum(taxis["spare"] / taxis["consumption"] + home["distance"] - out - back, 0) * alive
        recharge = sc.settings.energy.recharge
        start = np.where(fleet.is_idle, last["time"] + out / speed, now)
        end = fleet.shift_ends - back / speed
        shift = np.maximum(speed * (end - np.maximum(start, front)), TINY)
        left = np.minimum(spare, T.AMPLE * shift)
        until = (left @ end) / (left.sum() + TINY)
        lasting = max(min(until - front, T.PERSISTENCE * (front - sc.begin)), TINY)
        c_time = (
            T.GENEROSITY * costs[fits & wanted].clip(0).mean() / elasticity
            if (fits & wanted).any()
            else np.inf
        )
        order = np.sort(costs[fits].clip(0))
        use = np.cumsum(order) / span * lasting
        self.need = need = (use[-1] if len(use) else 0) / (left.sum() + TINY)
        c_energy = (
            np.inf if recharge else np.append(order, np.inf)[np.searchsorted(use, T.BUDGET * left.sum())]
        )
        self.ceiling = max(min(c_time, c_energy), T.LOWEST * mean_cost) if st.refuse_costly else np.inf
        terms["ceiling"], terms["least_saving"] = self.ceiling, 0.01 * length
        weight = np.clip(spare / shift, 0.1, 1) ** -T.BALANCING if not recharge else np.ones(len(taxis))
        weight = np.minimum(weight / ((weight @ left + TINY) / (left.sum() + TINY)), 1.25)
        unbooked = np.minimum(
            np.minimum(spare if not recharge else np.inf, shift), speed * (end - last["time"])
        )
        most = np.maximum(unbooked, T.LEAST_USABLE * length) if T.LEAST_USABLE else np.inf
        limited = sc.time_weight > 0 or T.ALWAYS
        slack = np.minimum(seen["latest_dropoff"] - pick - seen["direct_time"], 1e18).mean()
        delay = (
            st.time_weight
            if st.time_weight is not None
            else T.DELAY * speed * (c_energy == np.inf or not T.DELAY_OFF)
        )
        free = fleet.is_idle & alive & (fleet.releases <= now) & ((spare > length * 0.5) | recharge)
        cover = np.maximum(1 - drives / np.float32(T.REACH * reach), 0)
        rivals = cover @ np.bincount(
            ends,
            free + T.BUSY * (alive & ~free & (fleet.releases <= now) & (spare > length)),
            drives.shape[1],
        ).astype(np.float32)
        rates = np.bincount(inv, wanted * (T.SERVED + missed), len(cells)) / span
        v_new = (rates / (1 + rivals)).astype(np.float32) @ cover
        waits = 1 / (v_new + TINY)
        place = T.PLACE * speed * (remote - remote.min())
        if T.WAIT:
            w = (drives + waits[cells][:, None]).min(axis=0)
            place = place + T.WAIT * speed * np.minimum(w - w.min(), 2 * ride)
        fleet.price(Prices(delay, False, weight * (1 - T.TIME_SHARE), T.TIME_SHARE * speed, place, most))
        if not st.reposition:
            return
        movable = free & (fleet.anchors["time"] <= now) & ~fleet.is_sent
        if T.RESEND:
            movable = free & ((fleet.anchors["time"] <= now) | fleet.is_sent)
        if recharge:
            movable &= ~np.isin(last["place"], fleet.stations) | (
                fleet.levels(now) > T.CHARGED * taxis["battery"]
            )
        movers = np.flatnonzero(movable)
        if not len(movers):
            return
        rows = np.arange(len(seen) - new, len(seen))
        rows = rows[(missed | (wanted & bool(T.OTHERS)))[rows]]
        if not len(rows):
            return
        way = drives[inv[rows]][:, space.cells(fleet.anchors["place"][movers])].T
        if T.MODE == 0:
            gain = 1e7 - way
        else:
            v_old = (rates / np.maximum(rivals, 1)).astype(np.float32) @ cover[:, ends[movers]]
            here = np.minimum(1 / (v_old + TINY), end[movers] - now)
            there = waits[cells[inv[rows]]]
            if T.MODE == 1:
                gain = here[:, None] - T.RATIO * there - T.MOVE * way
            else:
                gain = np.where(
                    here[:, None] - T.RATIO * there - T.MOVE * way > 0, 1e5 * (1 + missed[rows]) - way, 0
                )
            gain[way * speed > T.ENERGY * spare[movers][:, None]] = 0
        for i, j in zip(*linear_sum_assignment(np.maximum(gain, 0), maximize=True)):
            if gain[i, j] > 0:
                fleet.send(int(movers[i]), seen["origin"][rows[j]])
