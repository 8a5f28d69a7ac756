"""The one way into gmsh, whose state is global to the process."""

import os
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hubshape.geometry.errors import InputError

_LOCK = threading.RLock()

_DEBIAN_PACKAGES = {
    "libGLU": "libglu1-mesa",
    "libGL": "libgl1",
    "libOpenGL": "libopengl0",
    "libX11": "libx11-6",
    "libXcursor": "libxcursor1",
    "libXext": "libxext6",
    "libXfixes": "libxfixes3",
    "libXft": "libxft2",
    "libXinerama": "libxinerama1",
    "libXrender": "libxrender1",
    "libfontconfig": "libfontconfig1",
    "libgomp": "libgomp1",
}


@contextmanager
def gmsh_session() -> Iterator[Any]:
    """Yield the gmsh module, quiet and with an empty model. Other threads wait for their turn."""
    with _LOCK:
        gmsh = _import_gmsh()
        if gmsh.isInitialized():
            raise RuntimeError("gmsh is already in use in this process; finalise that session first")
        # An interruptible gmsh takes over Ctrl-C, and fails off the main thread.
        with _signals_left_alone():
            gmsh.initialize(readConfigFiles=False, interruptible=False)
        try:
            gmsh.option.setNumber("General.Terminal", 0)
            # OpenCASCADE keeps the unit that an earlier session of the process has set.
            gmsh.option.setString("Geometry.OCCTargetUnit", "MM")
            yield gmsh
        finally:
            gmsh.finalize()


def is_gmsh_error(error: BaseException) -> bool:
    """gmsh has no class of errors, but raises `Exception` itself."""
    return type(error) is Exception


@contextmanager
def without_standard_output() -> Iterator[None]:
    """OpenCASCADE's STEP reader and writer print past gmsh's logger, which would spoil JSON output."""
    sys.stdout.flush()
    saved = os.dup(1)
    try:
        with Path(os.devnull).open("wb") as null:
            os.dup2(null.fileno(), 1)
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


@contextmanager
def _signals_left_alone() -> Iterator[None]:
    """gmsh starts PETSc, which else resets SIGHUP, SIGPIPE, SIGTERM and more.

    To set them back would leave a gap, miss the handlers of compiled code, and work only on the main thread.
    """
    before = os.environ.get("PETSC_OPTIONS")
    os.environ["PETSC_OPTIONS"] = f"{before or ''} -no_signal_handler"
    try:
        yield
    finally:
        if before is None:
            del os.environ["PETSC_OPTIONS"]
        else:
            os.environ["PETSC_OPTIONS"] = before


def _import_gmsh() -> Any:
    try:
        import gmsh
    except OSError as error:
        missing = re.search(r"(lib\w+)\.so", str(error))
        package = _DEBIAN_PACKAGES.get(missing[1]) if missing else None
        packages = package or " ".join(_DEBIAN_PACKAGES.values())
        raise InputError(
            f"gmsh cannot load a system library ({error}); on Debian or Ubuntu: apt-get install {packages}"
        ) from error
    return gmsh
