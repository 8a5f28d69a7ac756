"""The fatigue limits of a case, from its keys and its materials."""

from typing import Any

from hubshape.case.keys.materials import TESTED_STEEL, family_of, strengths_of
from hubshape.materials.catalogue import find_grade
from hubshape.postprocess.fatigue.endurance import NECK_FS, FatigueLimits


def fatigue_limits(settings: Any, tested_fs: float | None) -> FatigueLimits | None:
    """``tested_fs`` is what the seat of the tested steel endures. None if nothing says what this one does."""
    share = shaft_share(settings)
    if (seat := settings.load.fs_limit or (tested_fs and share * tested_fs)) is None:
        return None
    tensile = strengths_of(settings, "hub").tensile
    sensitivity = family_of(settings, "hub").mean_sensitivity(tensile)
    return FatigueLimits(seat, _hub_amplitude(settings), tensile, sensitivity, share * NECK_FS)


def shaft_share(settings: Any) -> float:
    """The strain that the shaft's material endures, over that of the tested steel; at most 1.

    A stronger material earns nothing, since fretting takes most of that gain away.
    """
    tested = find_grade(TESTED_STEEL, "shaft")
    assert tested is not None
    own = family_of(settings, "shaft").fatigue_strength(strengths_of(settings, "shaft").tensile)
    usual = tested.family.fatigue_strength(tested.strengths(settings.bore.diameter).tensile)
    return float(min(own / usual * tested.youngs_modulus / settings.shaft.youngs_modulus, 1.0))


def hub_material_length(settings: Any) -> float:
    """In mm."""
    return family_of(settings, "hub").material_length(_hub_amplitude(settings))


def _hub_amplitude(settings: Any) -> float:
    """Under reversed tension, in MPa."""
    usual = family_of(settings, "hub").fatigue_strength(strengths_of(settings, "hub").tensile)
    return float(settings.load.hub_fatigue_strength or usual)
