"""What the JSON files of a run folder must hold, so that a damaged or edited one is named when it is read.

Only what hubshape reads back is listed; a file may have further keys.
"""

from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError

from hubshape.geometry.errors import InputError
from hubshape.runs.case.schema import CaseFile, Pair
from hubshape.runs.files import read_json


class _Shape(BaseModel):
    model_config = ConfigDict(strict=True)


class Manifest(_Shape):
    """``run.json``."""

    command: Literal["simulate", "optimize"]
    name: str
    versions: dict[str, str]
    overrides: dict[str, str]
    case: CaseFile


class _Figures(_Shape):
    mean_pressure: float
    contact_fraction: float
    hub_von_mises: float
    penetration: float | None
    unknowns: int
    newton_iterations: int
    seconds: float


class _FormedFigures(_Figures):
    punch_force: float
    hub_von_mises_pressing: float
    plastic_strain: float


class _ShrunkFigures(_Figures):
    peak_pressure: float


class _Solved(_Shape):
    status: Literal["solved"]
    versions: dict[str, str]
    figures: _FormedFigures | _ShrunkFigures


class _Unsolved(_Shape):
    status: Literal["failed", "refused"]
    versions: dict[str, str]
    message: str


Record = _Solved | _Unsolved
"""A file in ``simulations/``."""


class SimulationSummary(_Shape):
    """``summary.json`` of `simulate`."""

    warnings: list[str]
    mean_pressure: float


class OptimizationSummary(SimulationSummary):
    """``summary.json`` of `optimize`."""

    status: Literal["converged", "stalled", "budget", "unreachable"]
    simulations: int
    best_simulation: int
    draft_simulations: int = 0
    target: dict[str, Any] = {}


class _Peak(_Shape):
    max: float
    z: float
    phi: float


class _Capacity(_Shape):
    set_torque: float | None
    slip_torque: float | None
    friction: float


class _Assessed(_Shape):
    torque: Annotated[list[float], Pair]
    load: dict[str, Any]
    preset: str
    hub_yield_strength: float
    capacity: _Capacity
    limit_torque: float | None
    warnings: list[str]


class _Held(_Assessed):
    status: Literal["holds"]
    shaft: dict[str, _Peak]
    hub: dict[str, _Peak]
    fs: float
    hub_von_mises: float


class _GaveWay(_Assessed):
    status: Literal["slips", "yields"]
    shaft: None
    hub: None
    fs: None
    hub_von_mises: None


AssessmentSummary = _Held | _GaveWay
"""``assessment/summary.json``."""


def read_shaped(path: Path, shape: Any) -> dict[str, Any]:
    """The object in a JSON file, which must have one of the shapes above."""
    content = read_json(path, [])
    try:
        _adapter(shape).validate_python(content)
    except ValidationError:
        raise InputError(f"{path} is damaged, or was not written by hubshape") from None
    return content


@cache
def _adapter(shape: Any) -> TypeAdapter[Any]:
    return TypeAdapter(shape)
