"""Wrote ``interface_2.json``. It is a record: a later release must not write that file again.

Run in the folder that ``write_folders_2.py`` has filled, with release b63e24c installed:
``OMP_NUM_THREADS=1 python write_interface_2.py``.
"""

import json
import os
import re
import tempfile
from pathlib import Path

import program
import program_2
from release_interface import FILE, describe, paths, save

FILE_2 = FILE.with_name("interface_2.json")
# The release's manual says that the records behind ``summary`` may change. It promises only ``bore``,
# ``tracks`` and ``rmse`` of a step of the history, and only the bore and the fields of a state.
NOT_PUBLIC = re.compile(
    r"\.(joint|search|record)\b|\.history\[]\.(?!(bore|tracks|rmse)\b)|\.state\.(pressing|pressed|has_parts)\b"
)


def added_results():
    """For each part of both programs: the keys and attributes that release 32d977c did not have."""
    before, added = json.loads(FILE.read_text(encoding="utf-8"))["results"], {}
    home = Path.cwd()
    for part in (*program_2.PARTS, *program.PARTS):
        known = before.get(part.__name__, {})
        os.chdir(home if part is program_2.finished_runs else tempfile.mkdtemp(dir=home))
        added[part.__name__] = {
            name: [
                path for path in paths(got) if path not in known.get(name, []) and not NOT_PUBLIC.match(path)
            ]
            for name, got in part()
        }
    return added


if __name__ == "__main__":
    # These are the release's own modules; no test imports them.
    from hubshape.runs.checks.file import read_check
    from hubshape.runs.keys.schema import sections

    save(FILE_2, describe(sections, read_check) | {"results": added_results()})
