"""The search of a design: try the model's best joint, correct the model, and verify the one that stays."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Protocol

import numpy as np

from hubshape.case.observer import Observer
from hubshape.fem.errors import SolverError
from hubshape.geometry.arrays import Floats
from hubshape.optimizer.sizing import Proposal, RatedJoint
from hubshape.runs.design.request import MAIN_KEYS, Request
from hubshape.runs.store.design_records import DesignChoice, DesignStatus, Loaded, TriedJoint

SURPLUS = 1.1
"""A joint may have so many times the safety that was asked for."""
AIM = SURPLUS**0.5
"""The middle of that range, which the trials aim at."""
_MOST_TRIALS, _MOST_VERIFIED = 14, 4
_RADIUS, _LAST_RADIUS = 0.45, 0.12
"""How far the logarithm of a proportion may move in one trial; and once the finer mesh has been asked."""
_CLOSE = 0.03
"""A trial is worth verifying if its utilisation is this close to 1, and its mass to the model's least."""
_SAME = 0.01
"""Joints that differ by less in each key count as one."""
_PROBE = 0.25
"""The share of its range by which a key of unknown effect is moved, to learn that."""


class TrialSolver(Protocol):
    """Solves the joint that has these values of the searched keys."""

    def load(self, values: Mapping[str, float]) -> Loaded: ...

    def load_finer(self, values: Mapping[str, float]) -> Loaded: ...

    def verify(self, values: Mapping[str, float]) -> Loaded: ...


class DesignSearch:
    """The same answers of the ``trials`` always lead to the same joints, so a search can be resumed."""

    def __init__(self, request: Request, trials: TrialSolver, observer: Observer) -> None:
        self._request, self._trials, self._observer = request, trials, observer
        self._tried: list[TriedJoint] = []
        self._shifts: dict[str, float] = {}
        """By what the finer mesh last found each utilisation's logarithm larger."""
        self._is_compared = False
        """Whether a trial has been loaded on that mesh."""

    def run(self) -> DesignChoice:
        """Raises `SolverError` if no joint can be simulated."""
        for variables in self._first():
            self._try(variables)
        while True:
            proposal, is_spent = self._proposal(), len(self._tried) >= _MOST_TRIALS
            index = self._best() if is_spent else self._stand_in(proposal)
            if index is None:
                self._try(proposal.variables)
                continue
            joint = self._tried[index]
            if joint.verified or not joint.loaded.utilisation:
                return self._choice(proposal)
            if joint.loaded.shaped and not (self._is_compared or is_spent or self._request.sizing.can_scale):
                # That costs a tenth of a verification, and shows by how much the trials are to aim off.
                self._compare(joint, self._trials.load_finer(joint.values))
            elif self._is_wanted(self._finish(index)) or len(self._verified()) >= _MOST_VERIFIED:
                return self._choice(self._proposal())

    def _first(self) -> Iterator[Floats]:
        request, start = self._request, self._request.start()
        yield start
        for key in request.other_keys:
            column, (lower, upper) = request.keys.index(key), np.log(request.bounds[key])
            step = math.copysign(_PROBE * (upper - lower), (lower + upper) / 2 - start[column])
            yield start + step * np.eye(len(start))[column]

    def _try(self, variables: Floats) -> None:
        request, values = self._request, self._request.values(variables)
        shown = ", ".join(f"{key} = {value:g}" for key, value in values.items())
        self._observer.note(f"joint {len(self._tried) + 1}: {shown}")
        loaded, mass = self._trials.load(values), self._mass(request.variables(values))
        self._tried.append(TriedJoint(values=values, mass=mass, loaded=loaded))
        outcome = loaded.failure or f"{loaded.mode} at {loaded.utilisation[loaded.mode]:.0%} of its limit"
        self._observer.note(f"joint {len(self._tried)}: {mass:.3g} kg; {outcome}")

    def _finish(self, index: int) -> Loaded:
        """Verify a joint. If only its safety is off, then the similar joint of the right size."""
        found = self._verify(index)
        if self._is_final(found) and not (self._is_wanted(found) or found.yields_in_press):
            variables = self._resized(self._tried[index])
            if variables is not None and self._same_as(variables) is None:
                self._try(variables)
                return self._verify(len(self._tried) - 1) if self._tried[-1].loaded.shaped else found
        return found

    def _verify(self, index: int) -> Loaded:
        joint = self._tried[index]
        found = self._trials.verify(joint.values)
        self._tried[index] = replace(joint, verified=found)
        self._compare(joint, found)
        self._observer.note(f"joint {index + 1}: {found.failure or f'verified safety {found.safety:.2f}'}")
        return found

    def _compare(self, joint: TriedJoint, finer: Loaded) -> None:
        own, self._is_compared = joint.loaded.utilisation, True
        self._shifts |= {
            mode: math.log(share / own[mode])
            for mode, share in finer.utilisation.items()
            if own.get(mode) and share
        }

    def _sample(self, joint: TriedJoint) -> RatedJoint:
        shaped = (joint.verified or joint.loaded).shaped
        return RatedJoint(self._request.variables(joint.values), self._logarithms(joint), shaped)

    def _samples(self) -> list[RatedJoint]:
        return list(map(self._sample, self._tried))

    def _proposal(self) -> Proposal:
        radius = _LAST_RADIUS if self._is_compared else _RADIUS
        return self._request.sizing.propose(self._samples(), self._shifts, radius)

    def _same_as(self, variables: Floats) -> int | None:
        """The index of the nearest trial, if that counts as the same joint."""
        distances = [np.abs(sample.variables - variables).max() for sample in self._samples()]
        return int(np.argmin(distances)) if min(distances) < _SAME else None

    def _worst(self, joint: TriedJoint) -> float:
        """The logarithm of its largest utilisation, as a finer mesh would find it."""
        shares = self._logarithms(joint).items()
        return max((share + self._shifts.get(mode, 0.0) for mode, share in shares), default=math.inf)

    def _logarithms(self, joint: TriedJoint) -> dict[str, float]:
        """Of the utilisations that the dimensions must take care of."""
        shares = self._request.sized(joint.loaded.utilisation)
        return {mode: math.log(share) for mode, share in shares.items()}

    def _resized(self, joint: TriedJoint) -> Floats | None:
        """The variables with the proportions of a shaped joint that just hold, if the bounds allow any."""
        found = self._request.sizing.propose([self._sample(joint)], self._shifts, 0.0)
        return found.variables if abs(found.worst) < _CLOSE else None

    def _stand_in(self, proposal: Proposal) -> int | None:
        """The index of the trial that is the proposed joint, or that is about as light at its right size."""
        if (same := self._same_as(proposal.variables)) is not None:
            return same
        heaviest = (1 + _CLOSE) * self._mass(proposal.variables)
        for index, joint in reversed(list(enumerate(self._tried))):
            resized = self._resized(joint) if joint.loaded.shaped and not joint.verified else None
            if resized is not None and self._mass(resized) < heaviest:
                return index
        return None

    def _mass(self, variables: Floats) -> float:
        return self._request.mass(self._request.sizing.features(variables))

    def _is_wanted(self, found: Loaded) -> bool:
        is_right = self._holds(found) and found.safety <= SURPLUS * self._request.safety
        return is_right and self._is_final(found)

    def _is_final(self, found: Loaded) -> bool:
        """Whether its proportions stay. Another lobed bore would take as long again, for a heavier joint."""
        return found.is_usable if self._request.usual.bore.lobes else found.shaped

    def _holds(self, found: Loaded) -> bool:
        return found.holds(self._request.safety)

    def _verified(self) -> list[Loaded]:
        return [joint.verified for joint in self._tried if joint.verified]

    def _best(self) -> int:
        """By the own mesh: the lightest of those that hold, or else the strongest."""

        def order(index: int) -> tuple[bool, float, float]:
            joint = self._tried[index]
            return not (joint.verified or joint.loaded).shaped, max(self._worst(joint), _CLOSE), joint.mass

        return min(range(len(self._tried)), key=order)

    def _choice(self, proposal: Proposal) -> DesignChoice:
        """Among the verified joints: the lightest of those that hold, or else the safest."""
        if not self._verified() and self._tried[self._best()].loaded.utilisation:
            self._verify(self._best())
        rated = {
            index: joint.verified
            for index, joint in enumerate(self._tried)
            if joint.verified and not joint.verified.failure
        }
        if not rated:
            last = self._tried[-1]
            raise SolverError(
                f"no joint could be shaped and rated; the last: {(last.verified or last.loaded).failure}"
            )

        def order(index: int) -> tuple[bool, bool, bool, float]:
            found, holds = rated[index], self._holds(rated[index])
            last = self._tried[index].mass if holds else -found.safety
            return not holds, not self._is_final(found), not self._is_wanted(found), last

        index = min(rated, key=order)
        found, is_best = rated[index], self._same_as(proposal.variables) == index
        status: DesignStatus = "stalled"
        if found.shaped and (self._is_wanted(found) or (self._holds(found) and is_best)):
            status = "converged"
        elif not self._holds(found) and proposal.worst > math.log(AIM) / 2:
            status = "unreachable"
        shares = found.utilisation
        modes = sorted(
            (mode for mode in shares if shares[mode] > 1 / SURPLUS), key=lambda mode: -shares[mode]
        )
        return DesignChoice(
            status=status,
            required_safety=self._request.safety,
            safety=found.safety,
            chosen=index + 1,
            limited_by=[*modes, *proposal.held_by],
            advice=[] if self._holds(found) else self._advice(index, found.mode, proposal),
            load=self._request.usual.settings.load,
            trials=self._tried,
        )

    def _advice(self, index: int, mode: str, proposal: Proposal) -> list[str]:
        """For each key that helps against the ``mode``: the bound in its way, or that it is not searched."""
        request, samples = self._request, self._samples()
        if not any(mode in sample.utilisations for sample in samples):
            return []
        slopes = request.sizing.slopes(samples, mode, samples[index].variables)
        advice = []
        for slope, key in sorted(
            zip(slopes, [*MAIN_KEYS, *request.other_keys], strict=True), key=lambda each: -abs(each[0])
        ):
            bound = f"the {'lower' if slope > 0 else 'upper'} bound of {key} "
            if abs(slope) < 0.3:
                break
            if key not in request.keys:
                advice.append(f"{'lower' if slope > 0 else 'raise'} {key}, or add it to design.vary")
            advice += [f"widen {name}" for name in proposal.held_by if name.startswith(bound)]
        return advice
