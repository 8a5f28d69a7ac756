"""The processes by their names."""

from typing import Any

from hubshape.case.keys.file import named
from hubshape.case.keys.schema import CaseFile, flatten
from hubshape.case.processes.contact.process import ContactProcess
from hubshape.case.processes.form.process import FormProcess
from hubshape.case.processes.process import Joiner, Process, Setup
from hubshape.case.processes.shrink.process import ShrinkProcess
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError

PROCESSES: dict[str, Process[Any]] = {
    "form": FormProcess(),
    "shrink": ShrinkProcess(),
    "contact": ContactProcess(),
}


def process_of(settings: CaseFile) -> Process[Any]:
    """That whose own section the case has, or else that of ``joining.process``."""
    for process in PROCESSES.values():
        if process.section and getattr(settings, process.section).model_dump(exclude_none=True):
            return process
    joints = {name: process for name, process in PROCESSES.items() if not process.section}
    return named("joining.process", settings.joining.process, joints)


def make_solver(setup: Setup, reference: Bore) -> Joiner:
    """Mesh the joint. Only this loads gmsh and numba, so reading a finished run needs neither."""
    process: Any = next(process for process in PROCESSES.values() if type(setup) is process.setup_type)
    return process.solver(setup, reference)


def foreign_keys(process: Process[Any]) -> tuple[str, ...]:
    """How the keys begin that only other processes take."""
    return tuple(key for other in PROCESSES.values() for key in other.keys if key not in process.keys)


def refuse_foreign_keys(settings: CaseFile, process: Process[Any]) -> None:
    """They would do nothing. Call it before any default is filled in."""
    given, foreign = flatten(settings.model_dump()), foreign_keys(process)
    for key, default in flatten(CaseFile().model_dump()).items():
        if key.startswith(foreign) and given[key] != default:
            chosen = (
                process.section
                and f"[{process.section}]"
                or f'joining.process = "{settings.joining.process}"'
            )
            raise InputError(f"{key} does not go with {chosen}")
