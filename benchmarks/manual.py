"""Whether each example in the manual runs as it stands.

python -m benchmarks.manual [PAGE ...] [--out FOLDER]

It checks that the examples work, not their figures. So every preset is one coarse mesh here, and a search
gets few simulations. A page that has passed is kept in the folder, so the benchmark resumes.
"""

import argparse
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import ExitStack, chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple
from unittest.mock import patch

from benchmarks.calculix import coarsened
from benchmarks.manual_files import PAGES
from hubshape.cli import main
from hubshape.fem.forming import presets

ROOT = Path(__file__).parents[1]
_DEFAULTS = "hubshape.case.keys.defaults"
_CHECKS = ("pytest", "python -m benchmarks.")
"""How the lines begin that are a test or a benchmark themselves. Only their ``--help`` is run."""


class Example(NamedTuple):
    language: str
    text: str


def examples(page: str) -> list[Example]:
    """The page's blocks of code and of files. A block of ``text`` shows output, and is none."""
    file = ROOT / ("README.md" if page == "README" else f"docs/{page}.md")
    blocks = re.findall(r"^```(\w*)\n(.*?)^```", file.read_text("utf-8"), re.DOTALL | re.MULTILINE)
    return [Example(*block) for block in blocks if block[0] not in ("", "text")]


def commands(text: str) -> Iterator[list[str]]:
    for line in text.replace("\\\n", " ").splitlines():
        if words := shlex.split(line.removeprefix("./run ").partition(" #")[0]):
            yield words


def run_command(words: list[str], servers: ExitStack) -> None:
    """Raises unless it succeeds. One that is put in the background ends with the ``servers``."""
    if (line := " ".join(words)).startswith(_CHECKS):
        name = words[0] if words[0] == "pytest" else words[2]
        subprocess.run([sys.executable, "-m", name, "--help"], cwd=ROOT, check=True, capture_output=True)
    elif words[0] == "hubshape":
        if status := main(words[1:]):
            raise RuntimeError(f"{line} ends with the status {status}")
    elif words[0] == "python":
        with patch("sys.argv", words[1:]):
            runpy.run_path(str(ROOT / words[1]), run_name="__main__")
    elif words[-1] == "&":
        server = servers.enter_context(subprocess.Popen(words[:-1], stderr=subprocess.DEVNULL))
        servers.callback(server.terminate)
    else:
        subprocess.run(words, check=True, capture_output=True)


def run_page(name: str) -> None:
    """In the working folder: the page's files are written first, and then its code runs from the top."""
    page, found = PAGES[name], examples(name)
    files = [example for example in found if example.language not in ("sh", "python")]
    for example, (file, _) in zip(files, page.files, strict=True):
        Path(file).write_text(example.text, "utf-8")
    names: dict[str, Any] = {}
    with ExitStack() as stack:
        for budget in ("SEARCH", "SURFACE", "FATIGUE"):
            stack.enter_context(patch(f"{_DEFAULTS}.{budget}_SIMULATIONS", page.simulations))
        page.prepare()
        for example in found:
            if example.language == "python":
                exec(example.text, names)
            for words in commands(example.text) if example.language == "sh" else ():
                run_command(words, stack)
        for file, use in page.files:
            use(file)


def without_screen_or_cluster(stack: ExitStack) -> None:
    """A picture is not shown, and a cluster on this machine stands in for that of SLURM."""
    from distributed import LocalCluster

    class Cluster(LocalCluster):
        def __init__(self, **_: Any) -> None:
            super().__init__(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)

        def scale(self, n: int = 1, jobs: int = 0) -> Any:
            """One worker stands for all ``jobs``. Closing asks for none."""
            return super().scale(n)

    stack.enter_context(patch("pyvista.DataSet.plot"))
    sys.modules["dask_jobqueue"] = SimpleNamespace(SLURMCluster=Cluster)


def passes(name: str, out: Path) -> bool:
    """Print the page's line. Its output goes to a log beside its folder, and all pages share ``results``."""
    folder, log, mark, started = out / name, out / f"{name}.log", out / f"{name}.passed", time.perf_counter()
    if not (mark.exists() and mark.read_text("utf-8") == repr(examples(name))):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        (folder / "results").symlink_to(out / "results")
        with log.open("w", encoding="utf-8") as file, redirect_stdout(file), redirect_stderr(file):
            try:
                with chdir(folder):
                    run_page(name)
            except Exception:
                traceback.print_exc()
                print(f"FAILED {name}: see {log}", file=sys.__stdout__, flush=True)
                return False
        mark.write_text(repr(examples(name)), "utf-8")
    print(f"ok     {name}, {time.perf_counter() - started:.0f} s", flush=True)
    return True


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", default=list(PAGES))
    parser.add_argument("--out", type=Path, default=Path("results/manual"))
    given = parser.parse_args()
    if unknown := set(given.pages) - set(PAGES):
        parser.error(f"no page is called {', '.join(unknown)}; there are {', '.join(PAGES)}")
    (given.out / "results").mkdir(parents=True, exist_ok=True)
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    presets.ROUND.update(dict.fromkeys(presets.ROUND, presets.ROUND["draft"]))
    presets.LOBED.update(dict.fromkeys(presets.LOBED, coarsened(presets.LOBED["draft"], 2)))
    with ExitStack() as stand_ins:
        without_screen_or_cluster(stand_ins)
        verdicts = [passes(page, given.out.resolve()) for page in given.pages]
    sys.exit(not all(verdicts))
