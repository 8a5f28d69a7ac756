"""A joint that is a bed of springs, whose shaft differs with the preset."""

import html
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import hubshape
from hubshape.cli import main
from hubshape.fem.forming.joining import check_memory

STIFFNESS, SWELLING = 2000, 0.05
"""Of the bed, in MPa/mm; and by how much its shaft's radius grows with the punch's travel."""
EXACT = {"optimizer.strategy": "exact"}


class Springs:
    """``bias`` gives a preset's extra pressure (MPa) over z/L; ``faults`` what its next solves raise."""

    def __init__(self, bed):
        self.bed, self.bias, self.faults, self.most, self.solved = bed, {}, {}, np.inf, []

    def solver(self, setup, reference):
        return SimpleNamespace(run=partial(self.run, setup), replay=partial(self.replay, setup))

    def replay(self, setup, bore, bores, setups, guide, progress):
        return [self.state(setup, each).contact for each in (bore, *bores, *[bore] * len(setups))]

    def run(self, setup, bore, progress=None):
        if self.faults.get(setup.preset) and (fault := self.faults[setup.preset].pop(0)):
            raise fault
        self.solved.append((setup.preset, setup.overtravel, bore.radii.tobytes()))
        return self.state(setup, bore, progress)

    def state(self, setup, bore, progress=None):
        growth = self.bias.get(setup.preset, np.zeros_like)(bore.z / bore.length) / STIFFNESS
        state = self.bed.run(bore.with_radii(bore.radii - growth - SWELLING * setup.overtravel), progress)
        contact = replace(state.contact, pressure=state.contact.pressure.clip(max=self.most))
        return replace(state, bore=bore, contact=contact, mean_pressure=contact.pressure.mean())

    def presets(self):
        return {preset for preset, *_ in self.solved}

    def repeats(self):
        return len(self.solved) - len(set(self.solved))


class Exact:
    """Goes to the bore that has the target on a preset with no bias."""

    def __init__(self, problem):
        self.pressure = problem.target.pressure

    def propose(self, history):
        if len(history) > 1:
            return "converged"
        bore, (track,) = history[0].bore, history[0].tracks.values()
        return bore.with_radii(bore.radii + (track.pressure - self.pressure) / STIFFNESS)


def optimize(keys=(), out="run"):
    return hubshape.optimize("round-250", out=out, overrides=dict(keys))


def figures(result):
    return {key: value for key, value in result.summary.items() if key != "folder"}


def page():
    return html.unescape(Path("run/report.html").read_text("utf-8"))


def exported():
    return hubshape.export("run", out="p.csv", force=True, angle_step=30, z_step=4).summary["warnings"]


def printed(capsys, keys=()):
    flags = [flag for key, value in dict(keys).items() for flag in ("--set", f"{key}={value}")]
    assert main(["optimize", "round-250", "--out", "run", *flags]) == 0
    return capsys.readouterr().out


def shortage():
    with pytest.raises(hubshape.InputError) as caught:
        check_memory(1e12)
    return caught.value


def ripple(x):
    """An RMS of 71 MPa, in waves too short for any bore of a search to follow."""
    return 100 * np.cos(44 * np.pi * x + np.pi / 4)
