"""What a case leaves out: the published joint, scaled geometrically to the case's diameter."""

from typing import Any

import numpy as np

from hubshape.case.keys.limits import check_limits
from hubshape.case.keys.schema import BoreSection, CaseFile, OptimizerSection, fill
from hubshape.case.keys.sections import designated_size, named_profile, own_profile
from hubshape.formats.tables.table import Table
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.geometry.section import Section
from hubshape.optimizer.strategies import AUTO, LEARNED, SEARCHES

PUBLISHED_DIAMETER = 25.0
SEARCH_SIMULATIONS = 100
"""The budget of a strategy that does not know its number of updates beforehand."""
SURFACE_SIMULATIONS = 60
FATIGUE_SIMULATIONS = 250
STATIC_FRICTION = 0.15
"""What Ulrich 2024 evaluates the slip tests of new joints with."""


def resolve_bore(
    settings: CaseFile, contours: tuple[Floats, Floats] | None, outline: Table | None = None
) -> Bore:
    """Fill in the keys that describe the bore, and build it. ``contours`` are z and the radii, in mm."""
    given: Any = settings
    designated_size(given.bore)
    own, diameter = own_profile(given.bore, outline) if outline else (None, None)
    if contours is None:
        fill(given.bore, diameter=PUBLISHED_DIAMETER)
        fill(given.hub, length=17.6 * given.bore.diameter / PUBLISHED_DIAMETER)
        check_limits(settings, "bore.diameter", "hub.length")
        return Bore.prismatic(
            _profile(given.bore, None, own), diameter or given.bore.diameter, given.hub.length
        )
    z, radii = contours
    mean_diameter = 2 * radii[:2].mean()
    fill(given.bore, diameter=float(f"{mean_diameter:.2g}"))
    fill(given.hub, length=z[-1])
    if not np.isclose(mean_diameter, given.bore.diameter, rtol=0.1):
        raise InputError(
            f"bore.contour has a mean diameter of {mean_diameter:.4g} mm, "
            f"but bore.diameter is {given.bore.diameter:g} mm"
        )
    if not np.isclose(z[-1], given.hub.length, rtol=1e-3):
        raise InputError(f"bore.contour ends at z = {z[-1]:g} mm, but hub.length is {given.hub.length:g} mm")
    return Bore(np.append(z[:-1], given.hub.length), radii, _profile(given.bore, radii, own))


def resolve_torque(settings: Any, default: list[float], steady: bool = False) -> None:
    """Fill in the torque cycle, in N·m. It may be ``steady`` where another load varies."""
    fill(settings.load, torque=default)
    lower, upper = settings.load.torque
    if lower > upper or (lower == upper and not steady):
        raise InputError(f"load.torque is [lower, upper], so {lower:g} must be below {upper:g}")


def resolve_search(settings: CaseFile, bore: Bore) -> None:
    """Fill in the target and the strategy."""
    target, optimizer = settings.target, settings.optimizer
    if target.table is None:
        fill(target, pressure=80.0 if bore.lobes else 250.0, edge_ratio=[1.0, 0.75] if bore.lobes else 1.0)
    elif target.pressure is not None or target.edge_ratio is not None:
        raise InputError(
            "target.table takes the place of target.pressure and target.edge_ratio; give one kind"
        )
    if not bore.lobes and isinstance(target.edge_ratio, list):
        raise InputError("target.edge_ratio must be one number for a round bore")
    if not bore.lobes and optimizer.flank_contour:
        raise InputError("optimizer.flank_contour needs a lobed bore")
    resolve_strategy(optimizer)
    if optimizer.rank_by != "fs" and optimizer.objective != "fatigue":
        raise InputError('optimizer.rank_by needs optimizer.objective = "fatigue"')
    if target.max_hub_stress and not can_limit_hub(settings):
        raise InputError(
            f'target.max_hub_stress needs optimizer.strategy = "{AUTO}" and a hub with no flow curve. It '
            'does not go with the objective "fatigue", or with a solver or residuals of your own'
        )
    _resolve_surface(settings, bore)
    if optimizer.objective == "fatigue":
        _require_search(optimizer)
        if target.table is not None:
            raise InputError(
                'optimizer.objective = "fatigue" varies target.pressure and target.edge_ratio, '
                "so it takes no target.table"
            )
        fill(optimizer, max_simulations=FATIGUE_SIMULATIONS)


def resolve_strategy(optimizer: OptimizerSection) -> None:
    """Fill it in."""
    fill(optimizer, strategy="schedule" if optimizer.schedule else LEARNED if optimizer.solver else AUTO)
    if optimizer.strategy == "schedule" and not optimizer.schedule:
        raise InputError('optimizer.strategy = "schedule" needs [[optimizer.schedule]] sections')


def can_limit_hub(settings: CaseFile) -> bool:
    """Whether the search can hold ``target.max_hub_stress``. Only a replay tells how that stress responds."""
    optimizer = settings.optimizer
    is_own = optimizer.solver or optimizer.residuals or optimizer.objective == "fatigue"
    return optimizer.strategy == AUTO and not is_own and settings.hub.flow_curve is None


def shapes_surface(optimizer: OptimizerSection, bore: Bore) -> bool:
    """Whether the target covers the whole of a lobed bore."""
    return bool(bore.lobes) and (optimizer.objective == "surface" or optimizer.rank_by == "endurance")


def _require_search(optimizer: OptimizerSection) -> None:
    if optimizer.strategy not in SEARCHES:
        raise InputError(
            f'optimizer.objective = "{optimizer.objective}" needs optimizer.strategy = "{AUTO}" '
            f'or "{LEARNED}"'
        )


def _resolve_surface(settings: Any, bore: Bore) -> None:
    target, optimizer = settings.target, settings.optimizer
    if optimizer.objective != "surface" and not shapes_surface(optimizer, bore):
        keys = {
            "target.surface": target.surface,
            "target.mean_pressure": target.mean_pressure,
            "optimizer.min_curvature_radius": optimizer.min_curvature_radius,
        }
        if stated := [key for key, value in keys.items() if value is not None]:
            raise InputError(f'{stated[0]} needs optimizer.objective = "surface"')
        return
    _require_search(optimizer)
    if target.mean_pressure is not None and (target.table or target.surface == "tracks" or not bore.lobes):
        raise InputError("target.mean_pressure serves only an even target on a lobed bore")
    if target.surface == "even" and target.table:
        raise InputError('target.table does not go with target.surface = "even"')
    fill(optimizer, min_curvature_radius=0.08 * settings.bore.diameter)
    if bore.lobes and optimizer.objective == "surface":
        fill(optimizer, max_simulations=SURFACE_SIMULATIONS)


def _profile(section: BoreSection, radii: Floats | None, own: Section | None) -> Section | None:
    profile = own or named_profile(section, radii)
    if radii is not None and (len(radii) > 1) == (profile is None):
        kind, columns = ("round", "z, r") if profile is None else ("lobed", "z, r1, r2")
        raise InputError(f"the bore is {kind}, so bore.contour needs the columns {columns}")
    return profile
