"""One scenario under many seeds, from one reading of its files."""

from dataclasses import replace
from numbers import Integral
from pathlib import Path

from voltpool.errors import InputError
from voltpool.inputs.files import first_text, read_head
from voltpool.inputs.scenario.draft import Draft
from voltpool.inputs.scenario.loading import resolve_undrawn
from voltpool.inputs.scenario.redrawing import drawn
from voltpool.model import limits
from voltpool.model.scenario import Scenario


class Reseeder:
    def __init__(self, draft: Draft) -> None:
        self._draft, self._undrawn = draft, resolve_undrawn(draft)
        self.first = drawn(self._undrawn)
        name = self.first.settings.demand.file
        # SUMO's flows of persons are drawn as they are read.
        self._is_drawn_in_reading = (
            name is not None
            and name not in draft.tables
            and first_text(read_head(Path(name), limits.TABLE_BYTES)).startswith("<")
        )

    def with_seed(self, seed: int) -> Scenario:
        if isinstance(seed, bool) or not (isinstance(seed, Integral) and 0 <= seed < 2**31):
            raise InputError(f"seed is {seed!r}, but must be a whole number from 0 to {2**31 - 1}")
        if seed == self.first.settings.seed:
            return self.first
        if self._is_drawn_in_reading:
            return drawn(resolve_undrawn(self.draft_with(int(seed))))
        settings = self._undrawn.settings.model_copy(update={"seed": int(seed)})
        return drawn(replace(self._undrawn, settings=settings))

    def draft_with(self, seed: int) -> Draft:
        return self._draft if seed == self.first.settings.seed else self._draft.changed({"seed": seed})
