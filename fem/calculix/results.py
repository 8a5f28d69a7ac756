"""What CalculiX made of a deck that `calculix.write_deck` wrote. Light to import: it loads no solver."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError

JOINT_NOTE = "** joint: "
BORE_NOTE = "** bore: "
EDGE_NOTE = "** edge radius: "
TRAVEL_NOTE = "** travel: "
"""Comments of the deck, which CalculiX skips."""

PRESS, END = 1.0, 5.0
"""The times at which the press starts, and at which the last tool is gone."""


@dataclass(frozen=True, eq=False)
class CalculixResult:
    """A run as far as it has come. Forces are those of the whole joint."""

    punch_travel: Floats
    """In mm, at each increment of the press."""
    punch_force: Floats
    """In N, at each increment of the press."""
    mean_pressure: float | None
    """Residual, over the bore between the arcs of its edges, in MPa; None unless the run has finished."""
    z: Floats
    """In mm, from 0 to L."""
    pressure: Floats | None
    """The residual pressure around ``z``, averaged over the circumference, in MPa; None like the mean."""
    newton_iterations: int
    """Those of failed increments too."""
    late_retries: int
    """Increments after the press that CalculiX tried again. It then keeps contact points that pull, so
    a pressure is in doubt unless this is 0."""
    tracks: dict[str, Floats] = field(default_factory=dict)
    """Of a finished lobed joint: the ``high`` and the ``low`` track's pressure around ``z``, in MPa."""
    track_width: float = 0.0
    """In radians. A track is the mean under a weight that falls from 1 at its point to 0 this far from it."""


def read_results(deck: str | os.PathLike[str]) -> CalculixResult:
    """Read the ``.dat`` and ``.cvg`` files next to ``deck``, of a run that may be unfinished.

    Raises ``InputError`` if one is missing, or if they do not belong to a deck of hubshape's.
    """
    deck = Path(deck)
    cards, printed, iterations = map(_read, (deck, deck.with_suffix(".dat"), deck.with_suffix(".cvg")))
    try:
        (share, stroke, length), bore = _notes(cards, JOINT_NOTE)[0], _notes(cards, BORE_NOTE)
        # Decks of the first release lack these: their punch has one speed, and their bore no arcs.
        edge = _notes(cards, EDGE_NOTE)[0, 0] if EDGE_NOTE in cards else -np.inf
        times, done = _notes(cards, TRAVEL_NOTE).T if TRAVEL_NOTE in cards else ([0, 1], [0, 1])
    except (IndexError, ValueError):
        raise InputError(f"{deck} is damaged, or was not written by hubshape") from None
    nodes, heights, areas, normals = bore[:, 0], bore[:, 1].clip(0, length), bore[:, 2], bore[:, 3:6]
    press, pressed = [], False
    for time, line in _blocks(printed, "PUNCH").items():
        if time > PRESS and not pressed:
            press.append((stroke * np.interp(time - PRESS, times, done), -float(line.split()[2]) / share))
            pressed = time - PRESS > times[-1] - 1e-5
    travel, force = np.array([(0.0, 0.0), *press]).T
    z = np.unique(heights)[::2]
    mean = pressure = None
    tracks, width = {}, 0.0
    if rows := _blocks(printed, "BORE").get(END):
        forces = {int(row[0]): row[1:] for row in map(_numbers, rows.splitlines())}
        if forces.keys() != set(nodes):
            raise InputError(f"{deck.with_suffix('.dat')} is cut short, or belongs to another deck")
        pushes = -(np.array([forces[node] for node in nodes]) * normals).sum(axis=1)
        # Nodal forces of quadratic faces swing from node to node. Hats on the corners even that out.
        hats = np.array([np.interp(heights, z, peak) for peak in np.eye(len(z))])
        pressure = hats @ pushes / (hats @ areas)
        # A round joint is one layer of cells, and decks of former releases give no angles.
        if bore.shape[1] > 6 and len(lines := np.unique(bore[:, 6].round(9))) > 3:
            width = float(lines[-1] - lines[0]) / 4
            for name, line in {"high": lines[0], "low": lines[-1]}.items():
                strip = hats * (1 - np.abs(bore[:, 6] - line) / width).clip(min=0)
                tracks[name] = strip @ pushes / (strip @ areas)
        # A hat at the start of an arc counts by the share of it that lies between the arcs.
        spans = np.diff(z)
        straight = spans * (np.minimum(z[1:], length - z[:-1]) > edge + 1e-9 * length)
        shares = np.convolve(straight, [1, 1]) / np.convolve(spans, [1, 1])
        mean = float(np.average(pressure, weights=shares * (hats @ areas)))
    solves = re.findall(r"^ +(\d+) +(\d+) +(\d+) +(\d+) ", iterations, re.MULTILINE)
    # The press begins the second step. A third step only writes the fields, except in the first release.
    last = 2 if TRAVEL_NOTE in cards else 5
    retries = sum(
        pressed and (2, len(press)) < (int(step), int(increment)) and int(step) <= last
        for step, increment, attempt, solve in solves
        if attempt != "1" and solve == "1"
    )
    return CalculixResult(travel, force, mean, z, pressure, len(solves), retries, tracks, width)


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="latin-1")
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def _notes(cards: str, start: str) -> Floats:
    rows = [line.removeprefix(start).split(",") for line in cards.splitlines() if line.startswith(start)]
    return np.array(rows, dtype=float).reshape(len(rows), len(rows[0]))


def _blocks(printed: str, name: str) -> dict[float, str]:
    """The whole lines that were printed for a set of nodes, by time."""
    pattern = rf"\(fx,fy,fz\) for set {name} and time +(\S+)\n\n((?:.+\n)+)"
    return {float(time): rows for time, rows in re.findall(pattern, printed)}


def _numbers(line: str) -> list[float]:
    # Fortran drops the E from an exponent of three digits.
    return [float(re.sub(r"(?<=\d)(?=[-+])", "E", word)) for word in line.split()]
