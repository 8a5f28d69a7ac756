"""The files in ``states/``. Their keys are flat: those of `Pressing` stand beside those of `JoinedState`."""

from dataclasses import field, fields, make_dataclass
from pathlib import Path
from typing import Any, get_type_hints

from hubshape.fem.results import NO_PRESSING, JoinedState, Pressing
from hubshape.runs.store.archive import load_archive, save_archive

_FlatState = make_dataclass(
    "_FlatState",
    [
        (own.name, get_type_hints(kind)[own.name], field(default=own.default))
        for kind in (JoinedState, Pressing)
        for own in fields(kind)
        if own.name != "pressing"
    ],
    kw_only=True,
)


def save_state(path: Path, state: JoinedState) -> None:
    """Write it atomically. The format has the keys of the press for every joint."""
    values = _values(JoinedState, state) | _values(Pressing, state.pressing or NO_PRESSING)
    save_archive(path, _FlatState(**values))


def load_state(path: Path) -> JoinedState:
    """Read what `save_state` wrote."""
    flat: Any = load_archive(path, _FlatState)
    pressing = Pressing(**_values(Pressing, flat)) if len(flat.punch_force) else None
    return JoinedState(**_values(JoinedState, flat), pressing=pressing)


def _values(kind: Any, source: Any) -> dict[str, Any]:
    return {own.name: getattr(source, own.name) for own in fields(kind) if own.name != "pressing"}
