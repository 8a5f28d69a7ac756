"""A press whose stroke and wedge travel are set for each part, from its measured sizes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hubshape.case.keys.tolerances import Scatter
from hubshape.case.processes.form.errors import with_wedge_set
from hubshape.case.resolved.case import Case
from hubshape.fem.forming.setup import JoiningSetup
from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError
from hubshape.runs.store.records import SearchSummary


@dataclass(frozen=True, eq=False)
class Pairing:
    """By the table of an optimisation's ``production``, in a workshop with this ``scatter``."""

    strokes: Mapping[str, float]
    """The stroke to add, per mm that each size is too large."""
    sets_wedge: bool
    setup: JoiningSetup
    scatter: Scatter

    @classmethod
    def of(cls, search: SearchSummary | None, case: Case, scatter: Scatter) -> "Pairing":
        """Raises `InputError` unless the ``search`` has left a table, and the press stops by stroke."""
        setup = case.forming("tolerances.paired")
        if setup.force is not None:
            raise InputError("tolerances.paired corrects the stroke, but this press stops at joining.force")
        if search is None or search.production is None:
            raise InputError(
                "tolerances.paired needs the table for pairing that optimize finds; name its run folder"
            )
        return cls(search.production.pairing, search.production.wedge_pairing is not None, setup, scatter)

    def __call__(self, offsets: Mapping[str, Floats]) -> dict[str, Floats]:
        """The errors (mm) that act on each joint, once the press is set for its parts."""
        found, zero = dict(offsets), np.zeros_like(next(iter(offsets.values())))
        added = (rate * offsets.get(name, zero) for name, rate in self.strokes.items())
        found["stroke"] = sum(added, offsets.get("stroke", zero))
        return with_wedge_set(found, self.setup, self.scatter) if self.sets_wedge else found

    def of_joint(self, offsets: Mapping[str, float]) -> dict[str, float]:
        """The same for one joint."""
        found = self({name: np.array(offset) for name, offset in offsets.items()})
        return {name: float(offset) for name, offset in found.items()}
