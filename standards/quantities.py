"""The quantities of a check file, each with the sizes that it can have in a real joint.

The ranges are far wider than any use. They catch a wrong unit, and keep every formula within a float.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, get_args

from pydantic import BaseModel, Field


@dataclass(frozen=True)
class Plausible:
    """The magnitudes that a value other than 0 may have.

    Pydantic ignores this mark, and `implausible` reads it: a case that has passed its own checks must be
    able to use the methods whatever its sizes.
    """

    least: float
    most: float
    unit: str = ""


Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]

Size = Annotated[Positive, Plausible(1, 10_000, "mm")]
Detail = Annotated[Positive, Plausible(0.01, 1000, "mm")]
"""A fillet, a groove or the like."""
Interference = Annotated[float, Plausible(1e-4, 200, "mm")]
Roughness = Annotated[NonNegative, Plausible(0.05, 200, "µm")]
Gradient = Annotated[NonNegative, Plausible(1e-4, 100, "1/mm")]

Modulus = Annotated[Positive, Plausible(1000, 2e6, "MPa")]
PoissonRatio = Annotated[float, Field(ge=0, lt=0.5)]
Expansion = Annotated[Positive, Plausible(1e-7, 1e-3, "1/K")]
StressLimit = Annotated[Positive, Plausible(5, 10_000, "MPa")]
"""A strength, or an allowable pressure."""
Friction = Annotated[Positive, Field(le=1), Plausible(0.005, 1)]

Stress = Annotated[float, Plausible(0, 10_000, "MPa")]
Amplitude = Annotated[NonNegative, Plausible(1e-6, 10_000, "MPa")]
Force = Annotated[float, Plausible(1e-6, 1e10, "N")]
Moment = Annotated[float, Plausible(1e-6, 1e10, "N·m")]
Level = Annotated[NonNegative, Plausible(1e-6, 1e12)]
"""A load in any unit."""
Cycles = Annotated[Positive, Plausible(1, 1e15)]

Factor = Annotated[float, Field(ge=1), Plausible(1, 50)]
"""A safety, or a factor on a load or a stress."""

ABOVE_ZERO, FROM_ZERO = Field(gt=0), Field(ge=0)


def implausible(section: BaseModel) -> Iterator[str]:
    """For each value outside its `Plausible` range, a line that begins with its key."""
    for key, field in type(section).model_fields.items():
        value = getattr(section, key)
        for usual in _marks([field.annotation, *field.metadata]):
            for number in value if isinstance(value, list) else [value]:
                if number and not isinstance(number, str) and not usual.least <= abs(number) <= usual.most:
                    told = f"{key} of {number:g} is outside {usual.least:g} to {usual.most:g}"
                    yield f"{told} {usual.unit}; is it in another unit?" if usual.unit else told


def _marks(parts: Any) -> Iterator[Plausible]:
    for part in parts:
        yield from [part] if isinstance(part, Plausible) else _marks(get_args(part))
