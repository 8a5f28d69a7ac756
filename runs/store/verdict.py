"""Whether a run's best bore is shown to meet its target, for all that is made from that bore."""

from collections.abc import Iterable, Iterator

from hubshape.runs.store.snapshot import Snapshot

NOT_VERIFIED, LATER_FAILURE = "the best bore is not verified", "a later check gave no result"
NOT_MET, UNREACHABLE = "the target is not met", "the target cannot be had"
UNFINISHED, COARSE = "the run has not ended", "the assessment is on the run's own mesh"
_VERDICTS = (NOT_VERIFIED, LATER_FAILURE, NOT_MET, UNREACHABLE, UNFINISHED, COARSE)
"""How the warnings begin that can change on resuming while the best bore stays the same."""


def verdict_warnings(run: Snapshot) -> list[str]:
    """There is one unless the run has ended, with a bore that is as given or is shown to meet its target."""
    if run.best is None:
        return []
    if run.joint is None:
        return [f"{UNFINISHED}; this is its simulation {run.best.iterate.simulations}"]
    told, verified = [text for text in run.joint.warnings if text.startswith(_VERDICTS)], run.verified
    if told or not run.optimizes or (verified and verified.met):
        return told
    if verified is None:
        return [f"{NOT_VERIFIED} on a finer mesh, so the target does not count as met"]
    noun, rmse = run.case.process.surface.noun, run.case.target.text(verified.rmse)
    return [f"{NOT_MET}: the best {noun} has an RMSE of {rmse} on the {verified.preset} mesh"]


def own_verdict(met: bool, rmse: str, noun: str) -> str:
    """The warning of a run with the user's solver, whose best ``noun`` has this ``rmse``."""
    if met:
        return (
            f"{NOT_VERIFIED} on a finer mesh; it meets the target in your solver, whose mesh is yours to "
            "check"
        )
    return f"{NOT_MET}: the best {noun} has an RMSE of {rmse} in your solver"


def with_verdict(warnings: Iterable[str], run: Snapshot) -> list[str]:
    """The warnings of an assessment, with the run's present verdict in place of any former."""
    lasting = (text for text in warnings if not text.startswith(_VERDICTS))
    return [*lasting, *verdict_warnings(run), *_coarse_warnings(run)]


def _coarse_warnings(run: Snapshot) -> Iterator[str]:
    """A bore that was shaped against the difference between two meshes is wrong by it on the coarser."""
    if run.best and run.verified:
        finer, own = run.judged_tracks(run.best), run.best.iterate.tracks
        difference = run.case.target.difference(own, finer)
        if difference > run.case.target.allowed_rmse(finer):
            yield (
                f"{COARSE}, where the tracks differ from those on the {run.verified.preset} mesh by "
                f"{difference:.0f} MPa RMS; for a closer figure, assess best.toml with a finer mesh.preset"
            )
