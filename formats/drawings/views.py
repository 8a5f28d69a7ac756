"""Finding the wanted outline among the curves of a drawing: a bore's section, or a turned part's."""

import numpy as np
from scipy.spatial import KDTree

from hubshape.formats.drawings.chains import GAP, Chain
from hubshape.formats.drawings.dxf import Drawing
from hubshape.geometry.errors import InputError
from hubshape.geometry.outline import centre_of

_NAMED = 4
"""The most curves that a message lists."""
_KEEP_ONE = "delete the others, or turn their layers off"


def section_outline(drawing: Drawing) -> tuple[np.ndarray, list[str]]:
    """The closed points x + iy of the one lobed outline, in mm, and notes on what was left out."""
    shaped = [chain for chain in drawing.outlines if not _is_circle(chain)]
    loops = [chain for chain in shaped if chain.closed]
    for chain in shaped:
        if not chain.closed and (gap := abs(chain.points[0] - chain.points[-1])) < 0.02 * chain.length:
            end = chain.points[0]
            raise InputError(
                f"{drawing.path}: {chain} has a gap of {gap:.2g} mm at ({end.real:.5g}, {end.imag:.5g}); "
                "close it"
            )
    unframed = [loop for loop in loops if not _is_rectangle(loop)]
    found = [loop for loop in unframed if _is_lobed(loop)] or unframed
    found = found or [loop for loop in loops if _is_lobed(loop) and not _is_frame(loop, drawing.outlines)]
    if not found:
        raise _nothing_found(drawing, 'closed outline with lobes (for a circle, say bore.profile = "round")')
    # An outline round another may be the outside of the hub.
    found += [loop for loop in loops if loop.lies_within(found[0]) and loop not in found]
    if len(found) > 1:
        raise InputError(f"{drawing.path}: the section could be {_listed(found, ' or ')}; {_KEEP_ONE}")
    return found[0].points, _notes(drawing, found)


def body_outline(drawing: Drawing) -> tuple[np.ndarray, list[str]]:
    """The points x + iy of the one closed outline, in mm, and notes on what was left out."""
    loops = [chain for chain in drawing.outlines if chain.closed]
    if not loops:
        raise _nothing_found(drawing, "closed outline")
    if len(loops) > 1:
        raise InputError(
            f"{drawing.path}: has more than one closed outline ({_listed(loops, '; ')}); draw one body with "
            "no holes in each file"
        )
    return loops[0].points, _notes(drawing, loops)


def turned_outline(drawing: Drawing) -> tuple[np.ndarray, list[str]]:
    """The points z + ir of a turned part's outline on one side of its axis, in mm, and notes.

    z is the drawing's own coordinate along the axis.
    """
    chains = [chain for chain in drawing.outlines if not (_is_circle(chain) and chain.closed)]
    frames = [chain for chain in chains if _is_frame(chain, chains)]
    chains = [chain for chain in chains if not any(_is_on_frame(chain, frame) for frame in frames)]
    # Single lines are edges behind the cut, hatching or parts of dimensions, unless there is nothing else.
    lines = [chain for chain in chains if _is_line(chain)]
    chains = [chain for chain in chains if chain not in lines] or lines
    if not chains:
        raise _nothing_found(drawing, "outline of a turned part")
    if len(chains) > 2 or (len(chains) == 2 and _mirror_axis(*chains) is None):
        raise InputError(f"{drawing.path}: the outline could be {_listed(chains, ' or ')}; {_KEEP_ONE}")
    origin, direction, source = _axis(drawing, chains)
    points = chains[0].points
    # The edges behind the cut end on the bore's line, and so part it from the rest of the section.
    ends = np.sort(points[[0, -1]].round(2))
    if any(
        line not in chains and np.allclose(np.sort(line.points[[0, -1]].round(2)), ends) for line in lines
    ):
        points = np.append(points, points[0])
    points = (points - origin) / direction
    points = points.conj() if points.imag.max() <= GAP else points
    if points.imag.min() < -GAP:
        raise InputError(f"{drawing.path}: {chains[0]} crosses the axis; keep the half on one side")
    note = f"{source} was taken as the axis, with z along {'x' if direction == 1 else 'y'}"
    return points, [note, *_notes(drawing, chains)]


def _axis(drawing: Drawing, chains: list[Chain]) -> tuple[complex, complex, str]:
    """The axis's point at z = 0, its direction (1 or i), and what shows it."""
    if len(chains) == 2 and (mirror := _mirror_axis(*chains)):
        return *mirror, "the line between the two halves"
    drawn = {
        (direction * 1j * round(float(across.mean()), 6), direction)
        for line in drawing.centre_lines
        for direction in (1 + 0j, 1j)
        if np.ptp(across := (line.points / direction).imag) < GAP
    }
    possible = []
    for origin, direction in drawn or {(0j, 1 + 0j), (0j, 1j)}:
        r = ((chains[0].points - origin) / direction).imag
        if (len(drawn) == 1) or r.min() > GAP or r.max() < -GAP:
            possible.append((origin, direction))
    if len(possible) != 1:
        raise InputError(
            f"{drawing.path}: does not show the axis of {chains[0]}; draw it as one centre line (line type "
            "CENTER) along x or y"
        )
    return *possible[0], "the centre line" if drawn else "the line through the drawing's origin"


def _mirror_axis(one: Chain, other: Chain) -> tuple[complex, complex] | None:
    """The line along x or y about which the two are mirror images, as in `_axis`."""
    for direction in (1 + 0j, 1j):
        first, second = one.points / direction, other.points / direction
        middle = (first.imag.max() + second.imag.min()) / 2
        mirrored = second.conj() + 2j * middle
        distances = KDTree(np.column_stack([first.real, first.imag])).query(
            np.column_stack([mirrored.real, mirrored.imag])
        )[0]
        apart = first.imag.min() > middle or first.imag.max() < middle
        if apart and distances.max() < 10 * GAP and abs(one.length - other.length) < 10 * GAP:
            return direction * 1j * middle, direction
    return None


def _is_line(chain: Chain) -> bool:
    return chain.length - abs(chain.points[-1] - chain.points[0]) < 1e-9 * chain.length


def _is_circle(chain: Chain) -> bool:
    """Also true of an arc. The corners of a polygon lie on a circle, but the middles of its sides do not."""
    points = np.append(chain.points, (chain.points[1:] + chain.points[:-1]) / 2) - chain.points.mean()
    terms = np.column_stack([2 * points.real, 2 * points.imag, np.ones(len(points))])
    x, y, _ = np.linalg.lstsq(terms, np.abs(points) ** 2)[0]
    radii = np.abs(points - complex(x, y))
    return bool(np.ptp(radii) < 1e-4 * min(radii.mean(), chain.length) + 1e-4)


def _is_rectangle(chain: Chain) -> bool:
    """Whether all its pieces run along x or y, as those of frames, title blocks and side views do."""
    pieces = np.diff(chain.points)
    return bool(np.minimum(np.abs(pieces.real), np.abs(pieces.imag)).sum() < 1e-6 * chain.length)


def _is_frame(chain: Chain, others: list[Chain]) -> bool:
    """Whether it is a rectangle, or most of one, round another curve that is more than a line of hatching."""
    size = chain.box[1] - chain.box[0]
    if not _is_rectangle(chain) or chain.length < 1.5 * (size.real + size.imag):
        return False
    inside = [other for other in others if other.lies_within(chain) and not _is_on_frame(other, chain)]
    return not all(map(_is_line, inside))


def _is_on_frame(chain: Chain, frame: Chain) -> bool:
    """Whether it is the frame, or a title block that touches it."""
    margins = np.subtract(chain.box, frame.box)
    return _is_rectangle(chain) and bool(np.abs([margins.real, margins.imag]).min() < GAP)


def _is_lobed(loop: Chain) -> bool:
    """Whether it is about the same after a turn by some whole fraction of 360°."""
    if abs((loop.points[:-1].conj() * loop.points[1:]).imag.sum()) < GAP * loop.length:
        return False
    along = np.append(0, np.cumsum(np.abs(np.diff(loop.points))))
    even = np.interp(np.linspace(0, along[-1], 4096, endpoint=False), along, loop.points)
    waves = np.abs(np.fft.rfft(np.abs(even - centre_of(loop.points[:-1]))))[1:] ** 2
    strongest = int(waves.argmax()) + 1
    shares = [waves[n - 1 :: n].sum() / waves.sum() for n in range(2, strongest + 1) if strongest % n == 0]
    return max(shares, default=0) > 0.98


def _listed(chains: list[Chain], joint: str) -> str:
    longest = sorted(chains, key=lambda chain: -chain.length)[:_NAMED]
    more = [f"{len(chains) - _NAMED} more"] * (len(chains) > _NAMED)
    return joint.join([*map(str, longest), *more])


def _notes(drawing: Drawing, taken: list[Chain]) -> list[str]:
    others = [chain for chain in drawing.outlines if chain not in taken]
    return [f"took {taken[0]}, and left out {_listed(others, ', ')}"] * bool(others) + drawing.notes


def _nothing_found(drawing: Drawing, wanted: str) -> InputError:
    has = f"it has {_listed(drawing.outlines, ', ')}" if drawing.outlines else "it has no full lines"
    hints = [note for note in drawing.notes if note.startswith("left out")]
    return InputError(f"{drawing.path}: its model space has no {wanted}; " + "; ".join([has, *hints]))
