"""The plans as they were, so that they can follow the clock for a look and be put back."""

from dataclasses import fields

import numpy as np

from voltpool.compiling.bundles import opaque
from voltpool.fleet.plans import Plans
from voltpool.model.terms import NOBODY

# The clock only appends to these, or leaves them alone. They are large, so they are not saved.
UNSAVED = {"log", "failed", "rides", "visits", "may_serve", "saved_stops", "draft"}


class Checkpoint:
    def __init__(self, plans: Plans) -> None:
        counts = plans.taxis["stop_count"]
        used = int(counts.max(initial=0))
        trips = plans.stops["trip"][:, :used][np.arange(used) < counts[:, None]]
        parts = {"stops": np.s_[:, :used], "requests": trips[trips != NOBODY]}
        names = [field.name for field in fields(plans) if field.name not in UNSAVED]
        self._parts = {name: parts.get(name, slice(None)) for name in names}
        self._saved = {name: opaque(getattr(plans, name))[part].copy() for name, part in self._parts.items()}

    def restore(self, plans: Plans) -> None:
        for name, part in self._parts.items():
            opaque(getattr(plans, name))[part] = self._saved[name]
