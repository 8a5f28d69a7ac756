"""Validates the arguments of the public functions, since a user's script may pass anything."""

import inspect
import os
from collections.abc import Callable
from functools import wraps
from numbers import Real
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, ParamSpec, TypeVar, get_args, get_origin, get_type_hints

from hubshape.formats.files import user_path
from hubshape.geometry.errors import InputError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def validates_arguments(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Make a function raise `InputError`, with the argument's name, for an argument of the wrong type.

    Without this, ``force="no"`` would count as true.
    """

    @wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        hints = get_type_hints(function)
        for name, value in inspect.signature(function).bind(*arguments, **keywords).arguments.items():
            hint = hints[name]
            options = get_args(hint) if isinstance(hint, UnionType) else (hint,)
            if not any(_has_type(value, option) for option in options):
                wanted = " or ".join(_type_name(option) for option in options if option is not NoneType)
                raise InputError(f"{name} must be {wanted}, not {' '.join(repr(value).split()):.80}")
        return function(*arguments, **keywords)

    return call


def optional_path(path: str | os.PathLike[str] | None) -> Path | None:
    """The argument as a path, or None if it was left out."""
    return None if path is None else user_path(path)


def _has_type(value: Any, hint: Any) -> bool:
    """Whether the value has this type. The items of a collection are not looked at."""
    if get_origin(hint) is Literal:
        return isinstance(value, str) and value in get_args(hint)
    if hint is float:
        return isinstance(value, Real) and not isinstance(value, bool)
    return isinstance(value, get_origin(hint) or hint)


def _type_name(hint: Any) -> str:
    return " or ".join(map(repr, get_args(hint))) if get_origin(hint) is Literal else hint.__name__
