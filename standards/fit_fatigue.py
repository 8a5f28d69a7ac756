"""The endurance of a press fit at its two sites: the contact, and the free notch beside it.

The hub's edge is singular, so the contact's notch factor is that of a tested reference joint, scaled by the
ratio of the two joints' integral stresses S_I.
"""

import math
from typing import Annotated

from pydantic import Field

from hubshape.standards.errors import RangeError
from hubshape.standards.inputs import Inputs, described
from hubshape.standards.notches import geometric_size_factor, notch_size_factor
from hubshape.standards.quantities import (
    ABOVE_ZERO,
    Amplitude,
    Factor,
    Gradient,
    NonNegative,
    Plausible,
    Positive,
    Size,
    Stress,
    StressLimit,
)
from hubshape.standards.shaft import LEAST_SAFETY
from hubshape.standards.steels import FATIGUE_RATIOS, LoadType
from hubshape.standards.worksheet import Worksheet

Directions = Field(min_length=1, max_length=2)
_IntegralStress = Annotated[Positive, Plausible(0.1, 10, "times the nominal stress")]
_LARGEST_NOTCH_FACTOR = 20.0


class Joint(Inputs):
    """The press fit, steel on steel."""

    diameter: Size = described("Of the seat, in mm.")
    reference_diameter: Size = described("Of the reference joint, in mm.", 40.0)
    inner_diameter: NonNegative = described("Of the shaft, in mm; covered up to 0.8 diameters.", 0.0)
    hub_outer_diameter: Size | None = described("In mm; covered from 1.25 diameters.", None)
    tensile_strength: StressLimit = described("R_m of the shaft as it is, in MPa.")
    fatigue_limit: StressLimit | None = described(
        "σ_W in tension-compression, in MPa. Left out: 0.4 R_m.", None
    )


class ContactSite(Inputs):
    """Site 1, the contact, under one fully reversed type of load."""

    amplitude: Annotated[Amplitude, ABOVE_ZERO] | None = described(
        "Nominal stress in the seat, in MPa.", None
    )
    reference_notch_factor: Factor | None = described(
        "K_f of the reference joint; FKM has 2.3 in bending at R_m = 700 MPa.", None
    )
    reference_endurance_limit: StressLimit | None = described("Or else its tested limit, in MPa.", None)
    integral_stress: _IntegralStress | None = described(
        "S_I/S of this joint. Left out, with the next: the joint is like the reference.", None
    )
    reference_integral_stress: _IntegralStress | None = described(
        "S_I/S of the reference, from a like model.", None
    )


class FreeNotch(Inputs):
    """Site 2, the fillet or groove, by local stresses after FKM: a value for each principal direction."""

    amplitude: Annotated[list[Stress], Directions] | None = described(
        "In MPa; of opposite signs if the two are in antiphase.", None
    )
    mean: Annotated[list[Stress], Directions] | None = described("In MPa, with the fit's own stress.", None)
    stress_gradient: Annotated[list[Gradient], Directions] | None = described("Relative, in 1/mm.", None)
    estimated_notch_factor: Factor = described("Lessens the effect of roughness.", 2.0)
    roughness_factor: Annotated[float, Field(ge=0.1, le=1)] | None = described("K_R.", None)
    mean_stress_sensitivity: Annotated[float, Field(ge=0, lt=1)] | None = described("M.", None)


def check_fit_fatigue(
    joint: Joint, bending: ContactSite, torsion: ContactSite, free_notch: FreeNotch
) -> Worksheet:
    """The utilisation of each site that is given; the larger governs."""
    sheet, strength = Worksheet(), joint.tensile_strength
    if (
        max(joint.inner_diameter / joint.diameter, joint.diameter / (joint.hub_outer_diameter or math.inf))
        > 0.8
    ):
        raise RangeError(
            "joint.inner_diameter or joint.hub_outer_diameter: a diameter ratio over 0.8 needs tests"
        )
    if not (25 <= joint.diameter <= 240 and 527 <= strength <= 1050):
        sheet.warn(
            "the tests behind the method span diameters of 25 to 240 mm and R_m of 527 to 1050 MPa only"
        )
    limit = joint.fatigue_limit or FATIGUE_RATIOS["axial"] * strength
    if limit >= strength:
        raise RangeError("joint.fatigue_limit must be below joint.tensile_strength")
    sheet.put("fatigue_limit", "steel's fatigue limit σ_W", limit, "MPa")
    contacts: dict[LoadType, ContactSite] = {"bending": bending, "torsion": torsion}
    shares = [
        share
        for load, contact in contacts.items()
        if contact.model_fields_set and (share := _contact(sheet.under(load), joint, load, contact, limit))
    ]
    sites = {}
    if free_notch.model_fields_set:
        sites["free notch"] = _free_notch(sheet, free_notch, strength, limit)
        sheet.put("free_notch_utilisation", "site 2, the free notch: utilisation", sites["free notch"])
    if shares:
        sites["contact"], din_743 = (math.hypot(*both) for both in zip(*shares, strict=True))
        sheet.put("contact_utilisation", "site 1, the contact: utilisation", sites["contact"])
        sheet.put("contact_safety", "site 1, the contact: safety in the form of DIN 743", 1 / din_743)
        sheet.require("fatigue of the contact", 1 / din_743, LEAST_SAFETY)
    if not (sites or bending.model_fields_set or torsion.model_fields_set):
        raise RangeError("there is nothing to prove; give [bending], [torsion] or [free_notch]")
    if sites:
        site = sheet.put("governing_site", "governing site", max(sites, key=sites.__getitem__))
        if sheet.put("utilisation", "utilisation", sites[site]) > 1:
            sheet.warn(f"the {site} is loaded beyond its endurance limit")
        sheet.doubt_if_idle(sites[site])
    return sheet


def support_factor(gradient: float, tensile_strength: float) -> float:
    """FKM's n of a steel (MPa) at a relative stress gradient in 1/mm."""
    effect = gradient if gradient <= 0.1 else gradient ** (0.5 if gradient <= 1 else 0.25) / math.sqrt(10)
    return 1 + effect * 10 ** (-tensile_strength / 2700)


def _contact(
    sheet: Worksheet, joint: Joint, load: LoadType, contact: ContactSite, limit: float
) -> tuple[float, float] | None:
    """The utilisation, plain and in the form of DIN 743; None if there is no amplitude."""
    shear = math.sqrt(3) if load == "torsion" else 1.0
    reference_support, support = (
        support_factor(2 / diameter, joint.tensile_strength / shear)
        for diameter in (joint.reference_diameter, joint.diameter)
    )
    sheet.put("support_factor", "support factor n", support)
    plain = sheet.put("plain_strength", "strength of the plain shaft", support * limit / shear, "MPa")
    reference, tested = contact.reference_notch_factor, contact.reference_endurance_limit
    if tested and not reference:
        reference = reference_support * limit / shear / tested
    elif tested or not reference:
        raise RangeError(f"[{load}] needs either reference_notch_factor or reference_endurance_limit")
    factor = sheet.put("reference_notch_factor", "reference's notch factor", reference)
    if contact.integral_stress and contact.reference_integral_stress:
        ratio = contact.integral_stress / contact.reference_integral_stress
        factor *= sheet.put("integral_stress_ratio", "ratio of the integral stresses", ratio)
        sheet.warn(
            "a transferred notch factor is not confirmed by test: the stepped joints broke in the free notch"
        )
    elif contact.integral_stress or contact.reference_integral_stress:
        raise RangeError(f"[{load}] needs integral_stress and reference_integral_stress together")
    if factor > _LARGEST_NOTCH_FACTOR:
        raise RangeError(
            f"the values in [{load}] give a notch factor of {factor:.3g}, which no press fit has"
        )
    if factor < 1:
        sheet.warn(f"the notch factor in {load} comes to {factor:.2f}, and is raised to 1")
        factor = 1.0
    size = notch_size_factor(joint.reference_diameter, factor) / notch_size_factor(joint.diameter, factor)
    factor *= sheet.put("size_ratio", "size effect K3(reference)/K3(d)", size)
    sheet.put("notch_factor", "notch factor K_f", factor)
    strength = sheet.put("strength", "joint's strength S_WK", plain / factor, "MPa")
    if contact.amplitude is None:
        return None
    specimen = limit * FATIGUE_RATIOS[load] / FATIGUE_RATIOS["axial"]
    endurable = specimen * geometric_size_factor(joint.diameter) / factor
    sheet.put("endurable_amplitude", "the same in the form of DIN 743", endurable, "MPa")
    return sheet.put(
        "utilisation", "utilisation a", contact.amplitude / strength
    ), contact.amplitude / endurable


def _free_notch(sheet: Worksheet, notch: FreeNotch, tensile_strength: float, limit: float) -> float:
    amplitudes, means, gradients = notch.amplitude, notch.mean, notch.stress_gradient
    rough, sensitivity = notch.roughness_factor, notch.mean_stress_sensitivity
    if not (amplitudes and means and gradients and rough) or sensitivity is None:
        raise RangeError(f"free_notch.{next(key for key, value in notch if value is None)} is missing")
    if not len(amplitudes) == len(means) == len(gradients):
        raise RangeError("free_notch.amplitude, mean and stress_gradient must be equally long")
    shares = [0.0, 0.0]
    for index, (amplitude, mean, gradient) in enumerate(zip(amplitudes, means, gradients, strict=True)):
        column = sheet.under(f"direction_{index + 1}")
        support = column.put("support_factor", "support factor n", support_factor(gradient, tensile_strength))
        design = (1 + (1 / rough - 1) / notch.estimated_notch_factor) / support
        column.put("design_factor", "design factor K_WK", design)
        if not -1 / (1 - sensitivity) <= mean * design / limit <= 1 / (1 + sensitivity):
            raise RangeError(
                f"free_notch.mean of {mean:g} MPa is beyond the straight part of the Haigh diagram"
            )
        factor = column.put(
            "mean_stress_factor", "mean stress factor K_AK", 1 - sensitivity * mean * design / limit
        )
        endurable = column.put(
            "endurable_amplitude", "endurable amplitude σ_AK", factor * limit / design, "MPa"
        )
        shares[index] = column.put("utilisation", "utilisation a", amplitude / endurable)
    return math.sqrt(shares[0] ** 2 + shares[1] ** 2 - shares[0] * shares[1])
