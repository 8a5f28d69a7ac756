"""A 3D picture of the pressure on the bore.

VTK can kill the interpreter where it finds no OpenGL, so it only ever runs in a child process.
"""

import json
import subprocess
import sys
from pathlib import Path

import meshio
import numpy as np

from hubshape.postprocess.plots.joining import PRESSURE_COLOURS, colour_limit

TIME_LIMIT = 120
"""In seconds."""


class PictureError(RuntimeError):
    """The picture could not be drawn. The message says why."""


def draw_pressure(bore_file: Path, picture: Path) -> None:
    """Draw the mesh that ``fields.bore_mesh`` made, read from ``bore_file``, into the PNG ``picture``."""
    try:
        pressure = meshio.vtu.read(bore_file).point_data["pressure"]
    except (OSError, meshio.ReadError, SyntaxError):
        raise PictureError(f"{bore_file} cannot be read; run the case again to restore it") from None
    arguments = {"bore_file": str(bore_file), "picture": str(picture), "peak": pressure.max()}
    arguments |= {"top": colour_limit(pressure), "colours": PRESSURE_COLOURS(np.arange(-1, 256)).tolist()}
    # -P: a module beside the script must not shadow a library.
    command = [sys.executable, "-P", str(Path(__file__).with_name("picture_renderer.py"))]
    try:
        child = subprocess.run(
            command,
            input=json.dumps(arguments),
            capture_output=True,
            text=True,
            errors="replace",
            timeout=TIME_LIMIT,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise PictureError(f"the renderer did not finish ({type(error).__name__})") from error
    if child.returncode == 1 and "Traceback" in child.stderr:
        raise PictureError(child.stderr.strip().splitlines()[-1])
    if child.returncode != 0 or not picture.exists():
        raise PictureError("the renderer stopped; with no display it needs OpenGL (on Debian: libosmesa6)")
