"""The elastic cylindrical press fit and the cone, after DIN 7190."""

import math
from typing import Annotated

from pydantic import Field

from hubshape.standards.errors import RangeError
from hubshape.standards.inputs import Inputs, Torque, Two, described
from hubshape.standards.iso_fits import fit_deviations
from hubshape.standards.quantities import (
    ABOVE_ZERO,
    Factor,
    Force,
    Friction,
    Interference,
    Plausible,
    Size,
)
from hubshape.standards.rings import Hub, Hypothesis, Rings, Shaft, check_elastic
from hubshape.standards.worksheet import Worksheet

ASSEMBLY_CLEARANCE = 0.001
"""Over the diameter."""
ROOM, OIL_BATH, FURNACE, LIQUID_AIR = 20.0, 370.0, 700.0, -190.0
"""In °C."""
SHRUNK_FRICTION = 0.15


class Seat(Inputs):
    """What a cylindrical and a conical seat share."""

    diameter: Size = described("Of the joint, in mm; for a cone, the mean.")
    length: Size = described("Of the joint, in mm.")
    smoothing: Annotated[float, Field(ge=0, le=1)] = described(
        "Share of the summed Rz that joining flattens; the 2017 edition of DIN 7190-1 has 0.4.", 0.8
    )
    slip_safety: Factor = described("Required; usually 1.5 to 2.", 1.5)

    def area(self) -> float:
        """In mm²."""
        return math.pi * self.diameter * self.length


class Fit(Seat):
    """The cylindrical seat."""

    interference: Interference | Annotated[list[Interference], Two] | str | None = described(
        'Diametral, in mm: one number, [least, greatest], or an ISO fit such as "H7/s6". '
        "Left out: the greatest that is allowed.",
        None,
    )
    friction: Friction = described("Shrunk 0.15, pressed dry 0.10, pressed oiled 0.06.", SHRUNK_FRICTION)
    yield_safety: Factor = described("Required against the onset of yield.", 1.0)
    hypothesis: Hypothesis = described('"modified-shear" (DIN 7190) or "tresca".', "modified-shear")
    room_temperature: Annotated[float, Field(ge=-40, le=60)] = described("In °C.", ROOM)
    shaft_temperature: Annotated[float, Field(ge=LIQUID_AIR, le=FURNACE)] | None = described(
        "At joining, in °C: dry ice -70, liquid air -190. Left out: the room's.", None
    )


class Cone(Seat):
    """The conical seat."""

    taper: Annotated[float, Field(gt=0, lt=1), Plausible(0.001, 1)] = described(
        "Change of diameter over length: 0.1 for 1:10."
    )
    friction: Friction = described("Oiled and smooth: steel 0.07 to 0.08, grey iron 0.06.", 0.07)
    pressure_safety: Factor = described("Strength over allowable pressure; usually 2.5 to 3.", 3.0)
    preload: Annotated[Force, ABOVE_ZERO] | None = described(
        "Axial force in N. Left out: the least that holds the load.", None
    )


class FitLoad(Torque):
    """The load."""

    axial_force: Force = described("In N.", 0.0)


def check_press_fit(fit: Fit, shaft: Shaft, hub: Hub, load: FitLoad) -> Worksheet:
    """Slip at the least interference; stresses, yield and joining at the greatest."""
    sheet, rings = Worksheet(), Rings(fit.diameter, shaft, hub, fit.smoothing)
    _write_seat(sheet, fit, fit.friction, rings)
    limits = rings.limits(fit.hypothesis)
    for part, limit in limits.items():
        sheet.put(f"{part}_limit_pressure", f"{part}'s limit pressure ({fit.hypothesis})", limit, "MPa")
    allowed = None
    if limits:
        allowable = min(limits.values()) / fit.yield_safety
        sheet.put("allowable_pressure", "allowable pressure p_max", allowable, "MPa")
        allowed = rings.interference(allowable)
        sheet.put("allowable_interference", "allowable interference", allowed, "mm")
    force = math.hypot(2000 * load.largest() / fit.diameter, load.axial_force)
    if force:
        sheet.put("resultant_force", "resultant load F_res", force, "N")
        required = fit.slip_safety * force / (fit.friction * fit.area())
        sheet.put("required_pressure", "required pressure p_min", required, "MPa")
        sheet.put("required_interference", "required interference", rings.interference(required), "mm")

    least, greatest = _interferences(sheet, fit, allowed)
    sheet.put("interference", "least interference U_min", least, "mm")
    pressure = sheet.put("pressure", "pressure p", rings.pressure(least), "MPa")
    if not pressure:
        sheet.warn("the fit is loose: the least interference does not exceed the smoothing loss")
    _write_slip(sheet, fit, fit.friction * pressure * fit.area(), force)

    sheet.put("greatest_interference", "greatest interference U_max", greatest, "mm")
    pressure = sheet.put("greatest_pressure", "greatest pressure", rings.pressure(greatest), "MPa")
    rings.write_stresses(sheet, pressure)
    _write_yield(sheet, limits, pressure, fit.yield_safety)
    sheet.put("press_in_force", "press-in force F_e", fit.friction * pressure * fit.area(), "N")
    _write_heating(sheet, fit, rings, greatest)
    return sheet


def check_cone(cone: Cone, shaft: Shaft, hub: Hub, load: Torque) -> Worksheet:
    """The range of the axial preload; at the preload, the push-up distance and the release force."""
    sheet, rings = Worksheet(), Rings(cone.diameter, shaft, hub, cone.smoothing)
    spread = cone.taper * cone.length / 2
    if not shaft.inner_diameter + spread < cone.diameter < hub.outer_diameter - spread:
        raise RangeError("cone.taper: an end of the cone cuts through the hub's rim or the shaft's bore")
    if not (load.largest() or cone.preload):
        raise RangeError("a cone needs load.torque or cone.preload")
    if cone.taper > 0.2:
        sheet.warn("cone.taper is steeper than 1:5, but the method takes the cone as a cylinder")
    _write_seat(sheet, cone, cone.friction, rings)
    angle = math.atan(cone.taper / 2)
    sheet.put("half_angle", "half angle β", math.degrees(angle), "°")
    wedge = cone.area() * (math.sin(angle) + cone.friction * math.cos(angle))
    sheet.put("preload_per_pressure", "preload over pressure K", wedge, "mm²")
    force = 2000 * load.largest() / cone.diameter
    required = cone.slip_safety * force / (cone.friction * cone.area())
    sheet.put("required_pressure", "required pressure p_min", required, "MPa")
    sheet.put("required_preload", "required preload", wedge * required, "N")
    pressure = cone.preload / wedge if cone.preload else required
    if limits := rings.limits():
        # A thin hub yields as a ring long before its surface is crushed.
        crushing = [strength / cone.pressure_safety for part in (shaft, hub) if (strength := part.strength())]
        allowable = min(*crushing, *limits.values())
        sheet.put("allowable_pressure", "allowable pressure p_all", allowable, "MPa")
        sheet.put("allowable_preload", "allowable preload", wedge * allowable, "N")
        if pressure > allowable:
            sheet.warn(f"the pressure of {pressure:.4g} MPa exceeds the allowable {allowable:.4g} MPa")
    sheet.put("pressure", "pressure p", pressure, "MPa")
    _write_slip(sheet, cone, cone.friction * pressure * cone.area(), force)
    interference = rings.interference(pressure)
    sheet.put(
        "effective_interference", "effective interference U_w", interference - rings.smoothing_loss, "mm"
    )
    sheet.put("push_up", "push-up distance from first contact", interference / cone.taper, "mm")
    release = cone.area() * pressure * (cone.friction * math.cos(angle) - math.sin(angle))
    sheet.put("release_force", "release force", max(release, 0.0), "N")
    if not sheet.put("self_locking", "self-locking", release > 0):
        sheet.warn("the cone is not self-locking: it holds only while the preload acts")
    rings.write_stresses(sheet, pressure)
    _write_yield(sheet, limits, pressure, 1.0)
    return sheet


def _interferences(sheet: Worksheet, fit: Fit, allowed: float | None) -> tuple[float, float]:
    if fit.interference is None:
        if allowed is None:
            raise RangeError("fit.interference is missing, and no yield_strength is given to find it from")
        sheet.warn("fit.interference is not given, so the figures are for the greatest that is allowed")
        return allowed, allowed
    if isinstance(fit.interference, str):
        least, greatest = _iso_interferences(sheet, fit.interference, fit.diameter)
    else:
        least, greatest = fit.interference if isinstance(fit.interference, list) else [fit.interference] * 2
    if least > greatest or greatest <= 0:
        raise RangeError(f"fit.interference must be above 0, or be [least, greatest], not {fit.interference}")
    check_elastic(max(least, greatest, key=abs), fit.diameter)
    return least, greatest


def _iso_interferences(sheet: Worksheet, name: str, diameter: float) -> tuple[float, float]:
    hole, shaft = fit_deviations(name, diameter)
    sheet.put("iso_fit", "fit after ISO 286", name)
    sheet.put("hole_deviations", "bore's deviations EI, ES", [limit / 1000 for limit in hole], "mm")
    sheet.put("shaft_deviations", "shaft's deviations ei, es", [limit / 1000 for limit in shaft], "mm")
    return (shaft[0] - hole[1]) / 1000, (shaft[1] - hole[0]) / 1000


def _write_seat(sheet: Worksheet, seat: Seat, friction: float, rings: Rings) -> None:
    sheet.put("diameter", "diameter d", seat.diameter, "mm")
    sheet.put("length", "length l", seat.length, "mm")
    sheet.put("friction", "friction coefficient μ", friction)
    rings.write_constants(sheet)


def _write_slip(sheet: Worksheet, seat: Seat, slip_force: float, force: float) -> None:
    sheet.put("slip_force", "slip force F_R", slip_force, "N")
    sheet.put("slip_torque", "slip torque T_R", slip_force * seat.diameter / 2000, "N·m")
    if force:
        safety = sheet.put("slip_safety", "safety against slip S_R", slip_force / force)
        sheet.require("slip", safety, seat.slip_safety)


def _write_yield(sheet: Worksheet, limits: dict[str, float], pressure: float, required: float) -> None:
    if not (limits and pressure):
        return
    safety = sheet.put("yield_safety", "safety against yield S_P", min(limits.values()) / pressure)
    sheet.require("yield", safety, required)
    for part, limit in limits.items():
        if pressure > limit and not math.isclose(pressure, limit):
            sheet.warn(
                f"the {part} yields (or, if brittle, breaks) from {limit:.4g} MPa, so the elastic figures "
                f"for {pressure:.4g} MPa do not hold: pressure and slip torque are too high"
            )


def _write_heating(sheet: Worksheet, fit: Fit, rings: Rings, interference: float) -> None:
    cooling = 0.0 if fit.shaft_temperature is None else fit.room_temperature - fit.shaft_temperature
    strain = interference / fit.diameter + ASSEMBLY_CLEARANCE - rings.shaft.thermal_expansion * cooling
    temperature = fit.room_temperature + max(strain, 0.0) / rings.hub.thermal_expansion
    sheet.put("hub_temperature", "hub's temperature for shrinking t_A", temperature, "°C")
    if temperature > FURNACE:
        sheet.warn(f"the hub's temperature of {temperature:.0f} °C is beyond a furnace's {FURNACE:.0f} °C")
    elif temperature > OIL_BATH:
        sheet.warn(f"the hub's temperature of {temperature:.0f} °C needs a furnace; mind the steel's temper")
