"""Shapes the bore of a formed shaft-hub joint so that it leaves the contact pressure you ask for.

Each name is loaded at its first use, so ``import hubshape`` itself loads nothing.
"""

from importlib import import_module

# Not taken from `typing`: until the command line has been imported, Ctrl-C ends in a traceback.
TYPE_CHECKING = False

_HOMES = {
    "optimize": "api.joining",
    "design": "api.joining",
    "simulate": "api.joining",
    "assess": "api.assessment",
    "rank": "api.assessment",
    "RankingResult": "api.assessment",
    "calibrate": "api.calibration",
    "study": "api.study",
    "report": "api.report",
    "ReportResult": "api.report",
    "export": "api.workshop",
    "adjust": "api.workshop",
    "correct": "api.workshop",
    "check": "api.checks",
    "CheckResult": "api.checks",
    "cases": "api.cases",
    "init": "api.cases",
    "profile": "api.cases",
    "ProfileResult": "api.cases",
    "InputError": "geometry.errors",
    "SolverError": "fem.errors",
    "CalibrationResult": "runs.calibration.job",
    "ExportResult": "runs.workshop.export",
    "AdjustmentResult": "runs.workshop.press_setting",
    "StudyResult": "runs.study.job",
    "SimulationResult": "runs.jobs.results",
    "OptimizationResult": "runs.jobs.results",
    "AssessmentResult": "runs.assessment.job",
    "CorrectionResult": "runs.workshop.correction",
}

__all__ = [
    "AdjustmentResult",
    "AssessmentResult",
    "CalibrationResult",
    "CheckResult",
    "CorrectionResult",
    "ExportResult",
    "InputError",
    "OptimizationResult",
    "ProfileResult",
    "RankingResult",
    "ReportResult",
    "SimulationResult",
    "SolverError",
    "StudyResult",
    "adjust",
    "assess",
    "calibrate",
    "cases",
    "check",
    "correct",
    "design",
    "export",
    "init",
    "measures",
    "optimize",
    "profile",
    "rank",
    "report",
    "simulate",
    "study",
]

if TYPE_CHECKING:
    from hubshape import measures
    from hubshape.api.assessment import RankingResult, assess, rank
    from hubshape.api.calibration import calibrate
    from hubshape.api.cases import ProfileResult, cases, init, profile
    from hubshape.api.checks import CheckResult, check
    from hubshape.api.joining import design, optimize, simulate
    from hubshape.api.report import ReportResult, report
    from hubshape.api.study import study
    from hubshape.api.workshop import adjust, correct, export
    from hubshape.fem.errors import SolverError
    from hubshape.geometry.errors import InputError
    from hubshape.runs.assessment.job import AssessmentResult
    from hubshape.runs.calibration.job import CalibrationResult
    from hubshape.runs.jobs.results import OptimizationResult, SimulationResult
    from hubshape.runs.study.job import StudyResult
    from hubshape.runs.workshop.correction import CorrectionResult
    from hubshape.runs.workshop.export import ExportResult
    from hubshape.runs.workshop.press_setting import AdjustmentResult

    __version__: str
else:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        if name == "measures":
            return import_module(f"{__name__}.measures")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
