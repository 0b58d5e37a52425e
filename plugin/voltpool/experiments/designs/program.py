"""A cyclic period's energy as a linear program, in which the size of the plant is unknown too.

It comes in two kinds, between which the truth lies. In one, the taxis draw just when they did in a plan,
although they might have followed another plant's sun. In the other they charge with perfect foresight, as if
each community had one large battery. In both, partners trade through one pool.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from voltpool.errors import InputError, SimulationError
from voltpool.experiments.designs.design import Brief, Design, Plant
from voltpool.experiments.designs.needs import Needs, steps
from voltpool.experiments.designs.site import Site

# Each has a value for every community and step. The taxis' grid power is part of what they take.
FLOWS = ["houses_grid", "taxis_grid", "lacking", "exported", "sent", "received"]
FLOWS += ["stored_in", "stored_out", "stored", "taken", "given", "charge", "out_of_time"]
# Energy that no source has, and energy for which the sockets have no time.
LACKS = ["lacking", "out_of_time"]
PARTS = ["generation", "storage"]
INFEASIBLE, UNBOUNDED = 2, 3
# Among equals, the smaller plant and the fewer detours of energy are chosen.
TIE_BREAK = 1e-6

Terms = dict[str, sparse.sparray | np.ndarray | float]


class Solution(NamedTuple):
    plant: Plant
    cost: float
    """Of the plant and the energy."""
    renewable: float
    lacking: float
    """The share of the taxis' energy that they could not get."""


class Program:
    def __init__(self, site: Site, brief: Brief, needs: Needs, foresight: Design | None = None) -> None:
        """With `foresight`, the taxis and chargers of that design are free to charge at the best times."""
        self._site, self._brief, self._times = site, brief, steps(site.scenario)
        self._shape = count, length = needs.used.shape
        self._sizes = dict.fromkeys(FLOWS, int(count * length)) | dict.fromkeys(PARTS, int(count))
        self._lowest = {name: np.zeros(size) for name, size in self._sizes.items()}
        self._highest = {name: np.full(size, np.inf) for name, size in self._sizes.items()}
        self._equal: list[tuple[sparse.sparray, np.ndarray]] = []
        self._at_most: list[tuple[sparse.sparray, np.ndarray]] = []
        self._every_step = sparse.kron(sparse.eye_array(count), np.ones((length, 1)))
        before = sparse.eye_array(length, k=-1) + sparse.eye_array(length, k=length - 1)
        self._gain = sparse.kron(sparse.eye_array(count), sparse.eye_array(length) - before)

        load = np.array([np.diff(each.load.total(self._times)) for each in site.scenario.communities])
        self._add_supply(load)
        self._add_stores()
        if foresight:
            self._add_batteries(needs, foresight)
            self._public, self._for_taxis = 0.0, (needs.used / self._efficiency).sum()
        else:
            self._lowest["taken"] = self._highest["taken"] = needs.drawn.clip(0).ravel()
            self._highest["given"] = (-needs.drawn).clip(0).ravel()
            self._public = needs.drawn_in_public.sum()
            self._for_taxis = needs.drawn.sum() + self._public
        self._for_taxis = max(self._for_taxis, TIE_BREAK)
        self._whole = load.sum() + self._for_taxis
        self._prices = self._priced()
        self._imports = self._vector(dict.fromkeys(["houses_grid", "taxis_grid", *LACKS], 1.0))
        self._lack = self._vector(dict.fromkeys(LACKS, 1.0))

    def cheapest(self, renewable: float, lacking: float = 0.0) -> Solution:
        """The plant that reaches a share or, if none does, the cheapest of those that come nearest."""
        most = [(1 - min(renewable, 1)) * self._whole - self._public, max(lacking, 0) * self._for_taxis]
        if (found := self._solve(self._prices, most)) is None:
            nearest = self._solve(self._imports + self._lack)
            assert nearest is not None  # Energy may always be lacking.
            most = np.maximum(most, [self._imports @ nearest, self._lack @ nearest]) + TIE_BREAK * self._whole
            found = nearest if (found := self._solve(self._prices, list(most))) is None else found
        return self._solution(found)

    def operated(self, plant: Plant) -> Solution:
        """The best that can be made of a given plant."""
        bill = self._prices / max(np.abs(self._prices[: -2 * self._shape[0]]).max(), TIE_BREAK)
        found = self._solve(self._imports + self._lack + bill / 100, plant=plant)
        assert found is not None
        return self._solution(found)

    def _add_supply(self, load: np.ndarray) -> None:
        scenario, energy = self._site.scenario, self._site.scenario.settings.energy
        sun = np.array([np.diff(each.generation.total(self._times)) for each in scenario.communities])
        sources = dict.fromkeys(
            ["houses_grid", "taxis_grid", "lacking", "received", "stored_out", "given"], -1.0
        )
        uses = dict.fromkeys(["exported", "sent", "stored_in", "taken"], 1.0)
        generated = sparse.diags_array(sun.ravel()) @ self._every_step
        self._require(self._at_most, sources | uses | {"generation": -generated}, -load)
        # Only its own generation fills a store or is exported.
        self._require(self._at_most, {"exported": 1.0, "stored_in": 1.0, "generation": -generated})
        self._require(self._at_most, {"taxis_grid": 1.0, "lacking": 1.0, "taken": -1.0})
        self._highest["houses_grid"] = load.ravel()
        self._limit("taxis_grid", np.inf if energy.public_grid else 0.0)
        self._limit("exported", self._per_step("export_limit"))
        if np.isfinite(limit := self._per_step("import_limit")).any():
            room = np.minimum(np.maximum(limit, load), np.finfo(np.float32).max)
            self._require(self._at_most, {"houses_grid": 1.0, "taxis_grid": 1.0}, room)
        trades = [[np.inf if energy.trading and each.partners else 0.0] for each in scenario.communities]
        self._limit("sent", np.array(trades))
        self._limit("received", np.array(trades))
        pool = sparse.kron(np.ones((1, self._shape[0])), sparse.eye_array(self._shape[1]))
        self._require(self._equal, {"received": pool, "sent": -(1 - energy.loss) * pool})
        self._highest["generation"] = np.where(self._site.can_generate, np.inf, 0.0)
        for part, most in zip(PARTS, (self._brief.most_generation, self._brief.most_storage), strict=True):
            if np.isfinite(most):
                self._require(self._at_most, {part: sparse.csr_array(np.ones((1, self._shape[0])))}, most)

    def _add_stores(self) -> None:
        efficiency = np.array([[each.storage_efficiency] for each in self._site.scenario.communities])
        self._require(self._equal, {"stored": self._gain, "stored_in": -1.0, "stored_out": 1 / efficiency})
        self._require(self._at_most, {"stored": 1.0, "storage": -self._every_step})
        self._limit("stored_in", self._per_step("storage_power"))
        self._limit("stored_out", self._per_step("storage_power"))

    def _add_batteries(self, needs: Needs, design: Design) -> None:
        scenario, duration = self._site.scenario, np.diff(self._times)
        depots, taxis = scenario.stations[: self._shape[0]], self._site.taxis(design.vehicles)[:, None]
        sockets, parked = [], (taxis - needs.driving).clip(0)
        for depot, count in zip(depots, self._site.chargers(*design[:2]), strict=True):
            others = [each for each in scenario.stations[len(depots) :] if each.community == depot.id]
            sockets.append([(count, depot), *((each.chargers, each) for each in others)])
        for flow, rate in (("taken", "rate"), ("given", "discharge_rate")):
            together = [[sum(count * getattr(each, rate) for count, each in own)] for own in sockets]
            fastest = [[max(getattr(each, rate) for _, each in own)] for own in sockets]
            self._limit(flow, np.minimum(together, parked * fastest) * duration)
        self._limit("charge", needs.battery * taxis / needs.taxis.clip(1))
        flows = {"charge": self._gain, "taken": -self._efficiency, "given": 1 / self._efficiency}
        self._require(self._equal, flows | {"out_of_time": -self._efficiency}, -needs.used)

    def _priced(self) -> np.ndarray:
        scenario = self._site.scenario
        kwh = scenario.units.watt_hours / 1000
        price, earned = (
            each.means(self._times) * kwh for each in (scenario.tariff.price, scenario.tariff.export_price)
        )
        bill = dict.fromkeys(["houses_grid", "taxis_grid", *LACKS], price) | {"exported": -earned}
        return self._vector(bill | {part: self._site.price(f"{part}_day") for part in PARTS})

    @property
    def _efficiency(self) -> np.ndarray:
        return np.array([[each.efficiency] for each in self._site.scenario.stations[: self._shape[0]]])

    def _per_step(self, power: str) -> np.ndarray:
        return np.outer(
            [getattr(each, power) for each in self._site.scenario.communities], np.diff(self._times)
        )

    def _limit(self, flow: str, most: np.ndarray | float) -> None:
        self._highest[flow] = np.broadcast_to(most, self._shape).ravel()

    def _vector(self, values: dict[str, np.ndarray | float]) -> np.ndarray:
        shapes = {name: self._shape if name in FLOWS else size for name, size in self._sizes.items()}
        return np.concatenate(
            [np.broadcast_to(values.get(name, 0.0), shape).ravel() for name, shape in shapes.items()]
        )

    def _require(self, kind: list, terms: Terms, value: np.ndarray | float = 0.0) -> None:
        """A term is a matrix, or a factor on each value of a flow."""
        blocks: dict[str, sparse.sparray] = {
            name: each
            if sparse.issparse(each)
            else sparse.diags_array(np.broadcast_to(each, self._shape).ravel())
            for name, each in terms.items()
        }
        rows = next(iter(blocks.values())).shape[0]
        matrix = sparse.hstack(
            [blocks.get(name, sparse.csr_array((rows, size))) for name, size in self._sizes.items()]
        )
        kind.append((matrix, np.broadcast_to(np.ravel(value), rows)))

    def _solve(
        self, objective: np.ndarray, most: list[float] | None = None, plant: Plant | None = None
    ) -> np.ndarray | None:
        """`most` limits the imports and the lack."""
        given = dict(zip(PARTS, plant, strict=True)) if plant else {}
        bounds = [np.concatenate(list((each | given).values())) for each in (self._lowest, self._highest)]
        totals = [(sparse.csr_array(np.array([self._imports, self._lack])), np.array(most))] if most else []
        (upper, upper_values), (equal, equal_values) = (
            (sparse.vstack([matrix for matrix, _ in rows]), np.concatenate([values for _, values in rows]))
            for rows in (self._at_most + totals, self._equal)
        )
        objective = objective + TIE_BREAK * self._vector(dict.fromkeys([*PARTS, "sent", "given"], 1.0))
        found = optimize.linprog(objective, upper, upper_values, equal, equal_values, np.transpose(bounds))
        if found.status == UNBOUNDED:
            raise InputError(
                f"{self._site.scenario.name}: in this period each further unit of generation earns more "
                "by export than it costs, so no design is the cheapest; "
                "state an export_limit, or give --most-generation"
            )
        if found.status not in (0, INFEASIBLE):
            raise SimulationError(f"The linear program of the sizing failed: {found.message}")
        return found.x

    def _solution(self, values: np.ndarray) -> Solution:
        return Solution(
            Plant.of(values[-2 * self._shape[0] :].reshape(2, -1), self._brief),
            float(self._prices @ values),
            float(1 - (self._imports @ values + self._public) / self._whole),
            float(self._lack @ values / self._for_taxis),
        )
