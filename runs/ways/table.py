"""The ways of joining by their names in ``joining.process``."""

from typing import Any

from hubshape.geometry.errors import InputError
from hubshape.runs.keys.schema import CaseFile, flatten
from hubshape.runs.ways.form.way import FormWay
from hubshape.runs.ways.shrink.way import ShrinkWay
from hubshape.runs.ways.way import Way

WAYS: dict[str, Way[Any]] = {"form": FormWay(), "shrink": ShrinkWay()}


def foreign_keys(way: Way[Any]) -> tuple[str, ...]:
    """How the keys begin that only other ways take."""
    return tuple(key for other in WAYS.values() for key in other.keys if key not in way.keys)


def refuse_foreign_keys(settings: CaseFile, way: Way[Any]) -> None:
    """They would do nothing. Call it before any default is filled in."""
    given, foreign = flatten(settings.model_dump()), foreign_keys(way)
    for key, default in flatten(CaseFile().model_dump()).items():
        if key.startswith(foreign) and given[key] != default:
            raise InputError(f'{key} does not go with joining.process = "{settings.joining.process}"')
