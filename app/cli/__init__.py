"""The command line. Each module here holds one group of commands, which are thin calls of the public API."""

import io
import re
import sys
from collections.abc import Sequence
from contextlib import suppress

import hubshape
from hubshape.cli.interrupts import plain_interrupts
from hubshape.fem.errors import SolverError
from hubshape.geometry.errors import InputError

DONE, BAD_INPUT, SOLVER_FAILED, INTERRUPTED = 0, 2, 3, 130

# How the system, the loader of libraries, Python's threads, C++ and SuperLU say that they got no memory.
_NO_MEMORY = re.compile(
    "Cannot allocate memory|failed to map segment|can't start new thread|bad_alloc|MALLOC fails",
    re.IGNORECASE,
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return the exit status."""
    try:
        with plain_interrupts():
            return _run(arguments)
    except KeyboardInterrupt:
        return _fail("interrupted; finished simulations are kept, and the same command goes on", INTERRUPTED)
    except Exception as error:
        if (cause := _failed_allocation(error)) is None:
            raise
        return _fail(
            f"the memory ran out ({str(cause) or type(cause).__name__:.200}); finished simulations are kept. "
            "Free some memory or raise the job's limit, and run the same command again; or choose a coarser "
            "mesh.preset",
            SOLVER_FAILED,
        )


def _run(arguments: Sequence[str] | None) -> int:
    # Imported here, where Ctrl-C is caught.
    from cyclopts import App, CycloptsError

    from hubshape.cli import assessment, calibration, cases, checks, joining, report, study, workshop

    if isinstance(sys.stdout, io.TextIOWrapper):
        # Windows gives a pipe or a file its legacy code page, which has no φ.
        sys.stdout.reconfigure(errors="backslashreplace")
    app = App(
        name="hubshape",
        help="Shape the bore of a formed shaft-hub joint so that it leaves the contact pressure you ask for.",
        version=lambda: hubshape.__version__,
        result_action="return_value",
        suppress_keyboard_interrupt=False,
    )
    groups = (joining, assessment, study, calibration, report, workshop, checks, cases)
    for place, command in enumerate(command for group in groups for command in group.COMMANDS):
        app.command(sort_key=place)(command)
    try:
        app(arguments, exit_on_error=False, print_error=False)
    except (InputError, CycloptsError) as error:
        return _fail(f"error: {error}", BAD_INPUT)
    except OSError as error:
        if _failed_allocation(error):
            raise
        cause = f"{error.filename}: {error.strerror}" if error.filename else error
        return _fail(f"error: {cause}", BAD_INPUT)
    except SolverError as error:
        return _fail(f"the solver failed: {error}", SOLVER_FAILED)
    return DONE


def _failed_allocation(error: BaseException | None) -> BaseException | None:
    """The error, or one that led to it, that tells of a lack of memory; None if there is none."""
    while error is not None and not (isinstance(error, MemoryError) or _NO_MEMORY.search(str(error))):
        error = error.__cause__ or error.__context__
    return error


def _fail(message: str, status: int) -> int:
    with suppress(OSError):
        print(" ".join(message.splitlines()), file=sys.stderr)
    return status
