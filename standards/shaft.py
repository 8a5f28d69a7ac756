"""The safeties of one cross-section of a shaft against fatigue and yield, after DIN 743."""

import bisect
import math
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from hubshape.standards.errors import RangeError
from hubshape.standards.inputs import Inputs, described
from hubshape.standards.notches import (
    CIRCUMFERENTIAL,
    SPECIMEN_DIAMETERS,
    Notch,
    geometric_size_factor,
    notch_size_factor,
)
from hubshape.standards.quantities import (
    ABOVE_ZERO,
    FROM_ZERO,
    Amplitude,
    Factor,
    Gradient,
    Plausible,
    Stress,
)
from hubshape.standards.steels import LoadType, PartStrengths, Steel, part_strengths
from hubshape.standards.surfaces import SurfaceFinish
from hubshape.standards.worksheet import Worksheet

LEAST_SAFETY = 1.2
_NO_LOAD = 1e-6
"""In MPa."""
_STATIC_SUPPORT = {"axial": (1.0, 1.0), "bending": (1.2, 1.1), "torsion": (1.2, 1.0)}
"""K2F of a solid and of a hollow shaft."""

_Load = Annotated[float, Plausible(1e-6, 1e10, "N or N·m")]

EDITION = "DIN 743:2012"
"""That of the formulas. The steels' strengths have an edition of their own."""


class Loading(Inputs):
    """One type of load: as a force in N or a moment in N·m, or else as nominal stresses."""

    mean: _Load | None = described("In N or N·m; compression is negative.", None)
    amplitude: Annotated[_Load, FROM_ZERO] | None = described(
        "In N or N·m. In rotating bending, the whole moment.", None
    )
    peak: _Load | None = described("In N or N·m. Left out: the mean's magnitude plus the amplitude.", None)
    mean_stress: Stress | None = described("In MPa.", None)
    amplitude_stress: Amplitude | None = described("In MPa.", None)
    peak_stress: Stress | None = described("In MPa.", None)
    stress_concentration: Factor | None = described('α of the shape "own".', None)
    stress_gradient: Annotated[Gradient, ABOVE_ZERO] | None = described(
        "With it: the relative gradient G', in 1/mm.", None
    )
    notch_factor: Factor | None = described("Or else β, at this diameter.", None)


class Proof(Inputs):
    """How the load would rise."""

    case: Annotated[int, Field(ge=1, le=2)] = described(
        "1: the mean stays fixed. 2: mean and amplitude rise in proportion; take it if in doubt.", 2
    )
    safety: Annotated[Factor, Field(ge=LEAST_SAFETY)] = described("Required.", LEAST_SAFETY)


@dataclass(frozen=True)
class _Stress:
    """Nominal, in MPa."""

    mean: float
    amplitude: float
    peak: float


@dataclass(frozen=True)
class _Part:
    notch: Notch
    surface: SurfaceFinish
    strengths: PartStrengths


def check_shaft(
    steel: Steel,
    notch: Notch,
    surface: SurfaceFinish,
    axial: Loading,
    bending: Loading,
    torsion: Loading,
    proof: Proof,
) -> Worksheet:
    """``fatigue_safety`` (None without an amplitude) and ``yield_safety``."""
    sheet = Worksheet()
    notch.check_dimensions()
    if notch.diameter < 7.5:
        sheet.warn("notch.diameter is below 7.5 mm, where the size factors start; they are taken as 1")
    sheet.put("edition", "method", EDITION)
    part = _Part(notch, surface, part_strengths(sheet, steel, notch.large_diameter or notch.diameter))
    loadings: dict[LoadType, Loading] = {"axial": axial, "bending": bending, "torsion": torsion}
    stresses = {load: _stress(load, loading, notch) for load, loading in loadings.items()}
    if max(stress.peak for stress in stresses.values()) < _NO_LOAD:
        raise RangeError("there is no load; give one in [axial], [bending] or [torsion]")
    if stresses["bending"].mean < 0:
        sheet.warn("bending has a negative mean, so only the compressed side is checked; check the other too")
    normal = stresses["axial"].mean + stresses["bending"].mean
    squared = normal * abs(normal) + 3 * stresses["torsion"].mean ** 2
    mean = math.copysign(math.sqrt(abs(squared)), squared)
    sheet.put("equivalent_mean_stress", "equivalent mean stress σ_mv", mean, "MPa")
    compressive = math.inf
    if mean < 0:
        # An own notch may give no axial factors; without them its yield limit is not raised.
        factors = (None, 1.0) if notch.shape == "own" else _notch_factors(Worksheet(), part, "axial", axial)
        compressive = _yield_limit(Worksheet(), part, "axial", *factors)
        sheet.put("compressive_yield_limit", "compressive yield limit σ_dFK", compressive, "MPa")

    fatigue, yielding, notch_peaks = {}, {}, {}
    for load, stress in stresses.items():
        if not stress.peak:
            continue
        column = sheet.under(load)
        for name, value in vars(stress).items():
            column.put(f"{name}_stress", f"nominal stress, {name}", value, "MPa")
        alpha, beta = _notch_factors(column, part, load, loadings[load])
        limit = _yield_limit(column, part, load, alpha, beta)
        yielding[load], notch_peaks[load] = stress.peak / limit, (alpha or math.nan) * stress.peak
        if stress.amplitude:
            own_mean = max(mean, 0) / math.sqrt(3) if load == "torsion" else mean
            column.put("equivalent_mean_stress", "equivalent mean stress", own_mean, "MPa")
            line = _Haigh(*_fatigue_limit(column, part, load, beta), limit, compressive)
            endurable = line.endurable(column, own_mean, stress.amplitude, proof.case)
            fatigue[load] = stress.amplitude / endurable if endurable > 0 else math.inf

    for against, symbol, shares in (("fatigue", "S_D", fatigue), ("yield", "S_F", yielding)):
        safety = _safety(shares) if shares else None
        sheet.put(f"{against}_safety", f"safety against {against} {symbol}", safety)
        if safety is not None:
            sheet.require(against, safety, proof.safety)
    _check_cracking(sheet, part, notch_peaks, proof.safety)
    return sheet


@dataclass(frozen=True)
class _Haigh:
    """The fatigue line and the two yield lines of one type of load. Stresses in MPa."""

    reversed_limit: float
    sensitivity: float
    tensile_limit: float
    compressive_limit: float

    def endurable(self, sheet: Worksheet, mean: float, amplitude: float, case: int) -> float:
        """The amplitude at which the rising load meets the first line."""
        lines = {
            "fatigue": (self.reversed_limit, self.sensitivity),
            "tensile yield": (self.tensile_limit, 1.0),
        }
        if mean < 0:
            lines["compressive yield"] = (self.compressive_limit, -1.0)
        if case == 1:
            reach = {name: start - slope * mean for name, (start, slope) in lines.items()}
        else:
            ratio = sheet.put("stress_ratio", "mean over amplitude R", mean / amplitude)
            reach = {name: start / (1 + s * ratio) for name, (start, s) in lines.items() if 1 + s * ratio > 0}
        first = sheet.put("governing_line", "governing line", min(reach, key=reach.__getitem__))
        return sheet.put("endurable_amplitude", "endurable amplitude ADK", max(reach[first], 0.0), "MPa")


def _stress(load: LoadType, loading: Loading, notch: Notch) -> _Stress:
    given = [loading.mean, loading.amplitude, loading.peak]
    stresses = [loading.mean_stress, loading.amplitude_stress, loading.peak_stress]
    scale = (1 if load == "axial" else 1000) / notch.section(load)
    if any(value is not None for value in stresses):
        if any(value is not None for value in given):
            raise RangeError(f"[{load}] gives both loads and stresses; give one kind")
        given, scale = stresses, 1.0
    mean, amplitude = (scale * (value or 0.0) for value in given[:2])
    upper = abs(mean) + amplitude
    peak = upper if given[2] is None else scale * abs(given[2])
    if peak < upper * (1 - 1e-9):
        raise RangeError(f"the peak of [{load}] is below its mean plus its amplitude")
    return _Stress(mean, amplitude, peak)


def _notch_factors(
    sheet: Worksheet, part: _Part, load: LoadType, loading: Loading
) -> tuple[float | None, float]:
    """α, if it is known, and β."""
    notch, alpha, gradient = part.notch, loading.stress_concentration, loading.stress_gradient
    if notch.shape != "own" and (alpha or gradient or loading.notch_factor):
        raise RangeError(f'the notch factors in [{load}] need notch.shape = "own"')
    if notch.shape == "plain":
        alpha, beta = 1.0, 1.0
    elif notch.shape in SPECIMEN_DIAMETERS:
        beta = sheet.put(
            "specimen_notch_factor", "notch factor β(d_BK)", notch.measured(sheet, load, part.strengths)
        )
        specimen = notch_size_factor(SPECIMEN_DIAMETERS[notch.shape], beta)
        sheet.put("specimen_size_factor", "notch size factor K3(d_BK)", specimen)
        own = sheet.put(
            "notch_size_factor", "notch size factor K3(d)", notch_size_factor(notch.diameter, beta)
        )
        beta *= specimen / own
    elif loading.notch_factor:
        beta = loading.notch_factor
    else:
        if notch.shape != "own":
            alpha, gradient = notch.concentration(load)
        if not (alpha and gradient):
            raise RangeError(f"[{load}] needs notch_factor, or stress_concentration and stress_gradient")
        if alpha > 6:
            raise RangeError(f"the stress concentration factor ({load}) is {alpha:.3g}; the method ends at 6")
        sheet.put("stress_concentration", "stress concentration factor α", alpha)
        sheet.put("stress_gradient", "relative stress gradient G'", gradient, "1/mm")
        exponent = 0.7 if part.surface.is_hard() else 0.33 + part.strengths.yielding / 712
        support = min(alpha, 1 + math.sqrt(gradient) * 10**-exponent)
        beta = alpha / sheet.put("support_number", "support number n", support)
    return alpha, sheet.put("notch_factor", "notch factor β", beta)


def _yield_limit(sheet: Worksheet, part: _Part, load: LoadType, alpha: float | None, beta: float) -> float:
    support, rise = 1.0, 1.0
    if not part.surface.is_hard():
        support = _STATIC_SUPPORT[load][part.notch.inner_diameter > 0]
        if load != "torsion" and part.notch.shape in CIRCUMFERENTIAL:
            rise = (1.0, 1.05, 1.1, 1.15)[bisect.bisect_left((1.5, 2, 3), alpha or beta)]
    sheet.put("static_support", "static support K2F", support)
    sheet.put("yield_rise", "rise of the yield point γ_F", rise)
    limit = support * rise * part.strengths.yielding / (math.sqrt(3) if load == "torsion" else 1)
    return sheet.put("yield_limit", "part's yield limit FK", limit, "MPa")


def _fatigue_limit(sheet: Worksheet, part: _Part, load: LoadType, beta: float) -> tuple[float, float]:
    """The part's fully reversed limit in MPa, and its mean-stress sensitivity."""
    notch, tensile = part.notch, part.strengths.tensile
    size = 1.0 if load == "axial" else geometric_size_factor(notch.diameter)
    sheet.put("geometric_size_factor", "geometric size factor K2", size)
    rough = sheet.put(
        "roughness_factor", "roughness factor K_F", part.surface.roughness_factor(notch, load, tensile)
    )
    treated = sheet.put(
        "strengthening_factor", "surface strengthening K_V", part.surface.strengthening(notch, load)
    )
    total = sheet.put("total_factor", "total factor K", (beta / size + 1 / rough - 1) / treated)
    limit = sheet.put(
        "fatigue_limit", "part's reversed fatigue limit WK", part.strengths.fatigue[load] / total, "MPa"
    )
    if limit >= tensile:
        raise RangeError("surface.strengthening_factor lifts the fatigue limit above the tensile strength")
    return limit, sheet.put(
        "mean_stress_sensitivity", "mean-stress sensitivity ψ", limit / (2 * tensile - limit)
    )


def _safety(shares: dict[LoadType, float]) -> float:
    return 1 / math.hypot(shares.get("axial", 0) + shares.get("bending", 0), shares.get("torsion", 0))


def _check_cracking(sheet: Worksheet, part: _Part, peaks: dict[LoadType, float], required: float) -> None:
    """``peaks`` are the stresses at the notch's root in MPa; NaN where α is not known."""
    strength = part.surface.layer_strength
    normal, shear = peaks.get("axial", 0) + peaks.get("bending", 0), peaks.get("torsion", 0)
    if strength and not math.isnan(normal + shear):
        safety = 2 * strength / (normal + math.hypot(normal, 2 * shear))
        sheet.require("cracking", sheet.put("crack_safety", "safety against cracking", safety), required)
    elif strength or part.surface.is_hard() or part.strengths.tensile > 1300:
        sheet.warn(
            "a hard layer, or a brittle steel over 1300 MPa, needs a crack check, which was not made: "
            "it takes surface.layer_strength and a notch whose stress concentration factor is known"
        )
