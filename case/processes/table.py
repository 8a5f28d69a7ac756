"""The joining processes by their names in ``joining.process``."""

from typing import Any

from hubshape.case.keys.schema import CaseFile, flatten
from hubshape.case.processes.form.process import FormProcess
from hubshape.case.processes.process import Joiner, Process, Setup
from hubshape.case.processes.shrink.process import ShrinkProcess
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError

PROCESSES: dict[str, Process[Any]] = {"form": FormProcess(), "shrink": ShrinkProcess()}


def make_solver(setup: Setup, reference: Bore) -> Joiner:
    """Mesh the joint. Only this loads gmsh and numba, so reading a finished run needs neither."""
    process = next(process for process in PROCESSES.values() if type(setup) is process.setup_type)
    return process.solver(setup, reference)


def foreign_keys(process: Process[Any]) -> tuple[str, ...]:
    """How the keys begin that only other processes take."""
    return tuple(key for other in PROCESSES.values() for key in other.keys if key not in process.keys)


def refuse_foreign_keys(settings: CaseFile, process: Process[Any]) -> None:
    """They would do nothing. Call it before any default is filled in."""
    given, foreign = flatten(settings.model_dump()), foreign_keys(process)
    for key, default in flatten(CaseFile().model_dump()).items():
        if key.startswith(foreign) and given[key] != default:
            raise InputError(f'{key} does not go with joining.process = "{settings.joining.process}"')
