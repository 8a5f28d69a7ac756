"""The same joinings in hubshape and in CalculiX: results, time and memory, side by side.

python -m benchmarks.calculix [CASE ...] [--threads 1] [--limit 7200] [--coarsen 1] [--increments N]
                              [--ours PRESET] [--reference PRESET] [--keep FOLDER] [--set section.key=value]

hubshape takes the deck's own cells and load steps, unless --ours names a preset.
It exits with 1 unless CalculiX finished and both agree.
"""

import argparse
import hashlib
import json
import math
import shutil
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.calculix_timing import Profile, Usage, measure, profile, run_hubshape
from hubshape.case.keys.file import parse_overrides
from hubshape.case.resolved.case import Case, load_case
from hubshape.fem.calculix.deck import deck_resolution, write_deck
from hubshape.fem.calculix.results import CalculixResult, read_results
from hubshape.fem.forming import presets
from hubshape.fem.results import JoinedState
from hubshape.formats.files import write_json
from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError

FORCE_TOLERANCE = 0.03
PRESSURE_TOLERANCE = 0.03
SHAPE_TOLERANCE = 0.10
"""Of the RMS difference along z, round the bore and on each track, as a share of the mean pressure."""


@dataclass(frozen=True)
class Settings:
    threads: int = 1
    limit: float = 7200.0
    """On CalculiX's wall time, in s."""
    coarsen: float = 1.0
    """The size of CalculiX's cells over that of the case's preset."""
    increments: int = 0
    """The fewest in which CalculiX may do the stroke; 0 for those of an exported deck."""


@dataclass(frozen=True, eq=False)
class Comparison:
    ours: Profile
    our_usage: Usage
    theirs: CalculixResult
    their_usage: Usage
    stored: bool
    """Whether CalculiX's side comes from an earlier run."""

    @property
    def finished(self) -> bool:
        return self.theirs.mean_pressure is not None

    @property
    def travel(self) -> float:
        """How far both punches came, in mm."""
        return float(self.theirs.punch_travel[-1])

    def force_of(self, run: JoinedState | CalculixResult) -> float:
        """At ``travel``, in N."""
        return float(np.interp(self.travel, run.punch_travel, run.punch_force))

    @property
    def force_difference(self) -> float:
        """CalculiX's punch force over hubshape's, less 1, at ``travel``."""
        return self.force_of(self.theirs) / self.force_of(self.ours.state) - 1

    @property
    def places(self) -> Floats:
        """The z (mm) of those of CalculiX's pressures that take in nothing from an edge's arc."""
        z, state = self.theirs.z, self.ours.state
        return z[np.minimum(z, state.bore.length - z) > state.contact.edge_radius + 1e-6]

    @property
    def tracks(self) -> list[str]:
        """The names of those that are compared. The empty one stands for the mean round the bore."""
        return ["", *self.theirs.tracks]

    def pressure_of(self, run: Profile | CalculixResult, track: str = "") -> Floats:
        """At ``places``, in MPa, under the hats by which CalculiX is read."""
        z = self.theirs.z
        if isinstance(run, CalculixResult):
            return np.interp(self.places, z, run.tracks[track] if track else np.array(run.pressure))
        (heights, angles, forces), bore = run.pushes, run.state.bore

        def weights(phi: Floats) -> Floats:
            if not track:
                return np.ones_like(phi)
            away = (
                np.abs(np.angle(np.exp(1j * bore.lobes * phi) * (1 if track == "high" else -1))) / bore.lobes
            )
            return np.asarray(1 - away / self.theirs.track_width).clip(min=0)

        hats = np.array([np.interp(heights, z, 1.0 * (z == place)) for place in self.places])
        phi = np.linspace(0, 2 * np.pi, 1441)
        outlines = bore.radius(phi[:, None], self.places) * np.exp(1j * phi[:, None])
        widths = weights((phi[1:] + phi[:-1]) / 2) @ np.abs(np.diff(outlines, axis=0))
        return hats @ (weights(angles) * forces) / (self._lengths * widths)

    @property
    def _lengths(self) -> Floats:
        """That each of ``places`` stands for, in mm."""
        return np.interp(self.places, self.theirs.z, np.gradient(self.theirs.z))

    def distance(
        self, one: Profile | CalculixResult, other: Profile | CalculixResult, track: str = ""
    ) -> float:
        """The RMS over z of the difference between their pressures, in MPa."""
        squares = (self.pressure_of(one, track) - self.pressure_of(other, track)) ** 2
        return float(np.sqrt(np.average(squares, weights=self._lengths)))

    @property
    def agree(self) -> bool:
        theirs, ours = self.theirs.mean_pressure, self.ours.state.mean_pressure
        if theirs is None or self.theirs.late_retries:
            return False
        return (
            abs(self.force_difference) <= FORCE_TOLERANCE
            and abs(theirs - ours) <= PRESSURE_TOLERANCE * ours
            and all(
                self.distance(self.theirs, self.ours, name) <= SHAPE_TOLERANCE * ours for name in self.tracks
            )
        )

    @property
    def our_times(self) -> tuple[float, float]:
        """Wall and CPU time (s) of as much of the joining as CalculiX did."""
        clocks = self.ours.clocks
        _, wall, cpu = clocks[-1 if self.finished else np.searchsorted(clocks[:, 0], self.travel)]
        return wall, cpu


def coarsened(resolution: presets.Resolution, factor: float) -> presets.Resolution:
    """The same load steps, on cells that are ``factor`` times as large."""
    names = ("spacing", "edge", "skin", "core", "hub_spacing", "hub_corner", "hub_rim")
    sizes = {name: factor * getattr(resolution, name) for name in names}
    return replace(resolution, **sizes, harmonics=math.ceil(resolution.harmonics / factor))


def compare(case: Case, settings: Settings, folder: Path, our_preset: str | None = None) -> Comparison:
    """Run both solvers in ``folder``. A finished run of CalculiX there, of this very deck, is used again."""
    folder.mkdir(parents=True, exist_ok=True)
    deck, record = folder / "joint.inp", folder / "calculix.json"
    resolution = coarsened(deck_resolution(case.setup, case.bore), settings.coarsen)
    resolution = replace(resolution, press_steps=settings.increments or resolution.press_steps)
    write_deck(deck, case.setup, case.bore, case.name, resolution)
    cards = [line for line in deck.read_bytes().splitlines(keepends=True) if not line.startswith(b"**")]
    key = f"{hashlib.sha256(b''.join(cards)).hexdigest()} on {settings.threads} threads"
    earlier = json.loads(record.read_text()) if record.exists() else {}
    if stored := key in earlier:
        usage = Usage(**earlier[key])
    else:
        for old in (record, deck.with_suffix(".dat"), deck.with_suffix(".cvg")):
            old.unlink(missing_ok=True)
        usage = measure(
            ["ccx", deck.stem], folder, deck.with_suffix(".log"), settings.threads, settings.limit
        )
    theirs = read_results(deck)
    if theirs.mean_pressure is not None:
        write_json(record, {key: asdict(usage)})
    setup = replace(case.setup, preset=our_preset or case.setup.preset)
    # The deck's layers go through both parts, so every node gets every harmonic.
    alike = None if our_preset else replace(resolution, reach=100.0)
    our_usage, ours = run_hubshape(setup, case.bore, folder, settings.threads, mesh=alike)
    return Comparison(ours, our_usage, theirs, usage, stored)


def report(comparison: Comparison, reference: Profile | None = None) -> Iterator[str]:
    """The lines of a table. ``reference`` is a finer joining, by which the accuracy of both is judged."""
    state, theirs, usage = comparison.ours.state, comparison.theirs, comparison.their_usage
    if comparison.stored:
        yield "CalculiX's figures are those of a stored run."
    if not comparison.finished:
        yield (
            f"CalculiX DID NOT FINISH. It did {comparison.travel / state.punch_travel[-1]:.0%} of the stroke;"
            " force and the joining's times are those of that part."
        )
    if theirs.late_retries:
        yield f"CalculiX retried {theirs.late_retries} increments of the release: its pressure is in doubt."
    if comparison.travel == 0:
        return
    yield f"{'':34}{'hubshape':>10}{'CalculiX':>10}{'ratio':>9}"
    results = {"punch force, kN": lambda run: comparison.force_of(run) / 1000}
    if comparison.finished:
        results["mean residual pressure, MPa"] = lambda run: run.mean_pressure
    for name, of in results.items():
        yield _line(name, of(state), of(theirs), 3)
        if reference and (exact := of(reference.state)):
            errors = "".join(f"{of(run) / exact - 1:+10.1%}" for run in (state, theirs))
            yield f"{f'  against the reference, {exact:.1f}':34}{errors}"
    if comparison.finished:
        yield from _shape(comparison, reference)
    wall, cpu = comparison.our_times
    yield _line("one joining, wall time, s", wall, usage.wall)
    yield _line("one joining, CPU time, s", cpu, usage.cpu)
    if comparison.finished:
        yield _line("whole process, wall time, s", comparison.our_usage.wall, usage.wall)
        yield _line("whole process, CPU time, s", comparison.our_usage.cpu, usage.cpu)
        yield _line("Newton iterations", state.newton_iterations, theirs.newton_iterations)
    yield _line("peak memory, MB", comparison.our_usage.memory, usage.memory)
    if shares := ", ".join(f"{name} {share:.0%}" for name, share in comparison.ours.shares.items()):
        yield f"hubshape's CPU time: {shares}"
    # Within its first load step, in which the blank starts to yield, hubshape has no force to compare.
    if (later := theirs.punch_travel >= state.punch_travel[1]).any():
        ours = np.interp(theirs.punch_travel[later], state.punch_travel, state.punch_force)
        apart = np.abs(theirs.punch_force[later] / ours - 1).max()
        yield f"punch force along the stroke: at most {apart:.1%} apart"


def _shape(comparison: Comparison, reference: Profile | None) -> Iterator[str]:
    runs, mean = (comparison.ours, comparison.theirs), comparison.ours.state.mean_pressure
    for track in comparison.tracks:
        pressures = [comparison.pressure_of(run, track) for run in runs]
        for z, *pair in zip(comparison.places, *pressures, strict=True):
            yield f"{f'  at z = {z:.2f} mm':34}" + "".join(f"{round(pressure):10}" for pressure in pair)
        apart, name = comparison.distance(*runs, track), f"{track} track" if track else "pressure"
        yield f"{name} along z: {apart:.1f} MPa RMS apart, {apart / mean if mean else np.nan:.1%} of the mean"
        if reference:
            distances = "".join(f"{comparison.distance(run, reference, track):10.1f}" for run in runs)
            yield f"{'  from the reference, MPa RMS':34}{distances}"


def _line(name: str, ours: float, theirs: float, digits: int = 1) -> str:
    return f"{name:34}{ours:10.4g}{theirs:10.4g}{theirs / ours if ours else np.nan:9.{digits}f}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", default=["A-250", "A-4"])
    for name, default in asdict(Settings()).items():
        parser.add_argument(f"--{name}", type=type(default), default=default)
    parser.add_argument(
        "--ours", choices=list(presets.ROUND), help="a preset for hubshape, in place of the deck's mesh"
    )
    parser.add_argument("--reference", choices=list(presets.ROUND), help="a finer preset of hubshape's")
    parser.add_argument("--keep", type=Path, help="keeps CalculiX's runs, and uses them again")
    parser.add_argument("--set", action="append", default=[])
    options = parser.parse_args()
    settings = Settings(**{name: getattr(options, name) for name in asdict(Settings())})
    if min(settings.threads, settings.limit, settings.coarsen, settings.increments + 1) <= 0:
        parser.error("threads, limit, coarsen and increments must be positive")
    if not shutil.which("ccx"):
        parser.error("ccx is not installed; Debian's package is calculix-ccx")
    agree = True
    with tempfile.TemporaryDirectory() as scratch:
        try:
            for case in [load_case(name, parse_overrides(options.set)) for name in options.cases]:
                ours = options.ours or "the same"
                print(f"\n{case.name}, {case.setup.preset}, hubshape on {ours}, {settings}", flush=True)
                comparison = compare(
                    case, settings, (options.keep or Path(scratch)) / case.name, options.ours
                )
                reference = None
                if options.reference:
                    reference = Profile(*profile(replace(case.setup, preset=options.reference), case.bore))
                print(*report(comparison, reference), sep="\n")
                print("They agree." if comparison.agree else "AGREEMENT IS NOT SHOWN.")
                agree &= comparison.agree
        except InputError as error:
            parser.error(str(error))
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main())
