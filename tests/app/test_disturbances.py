"""Ctrl-C and a lack of memory end in one line, wherever they strike."""

import errno
import signal
import subprocess
import sys

import pytest

from hubshape.cli import main

INTERRUPTED_IMPORT = """
import signal, sys

class Finder:
    def find_spec(self, name, path=None, target=None):
        if name == sys.argv[1]:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                if sys.argv[2] == "plain":
                    raise
            raise ImportError("initialization failed")

sys.modules.pop(sys.argv[1], None)
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Finder())
from hubshape.cli import main
sys.exit(main(["profile", "U-2"]))
"""


@pytest.mark.parametrize(
    ("module", "how"), [("typing", "plain"), ("cyclopts", "plain"), ("numpy", "disguised")]
)
def test_ctrl_c_during_the_imports(module, how):
    done = subprocess.run(
        [sys.executable, "-c", INTERRUPTED_IMPORT, module, how], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr.count("\n")) == (130, 1), done.stderr


@pytest.mark.parametrize(
    "fault",
    [
        MemoryError(),
        OSError(errno.ENOMEM, "Cannot allocate memory"),
        RuntimeError("can't start new thread"),
        ImportError("libllvmlite.so: failed to map segment from shared object"),
    ],
)
def test_a_simulation_that_runs_out_of_memory_says_so_and_can_be_repeated(stand_in, capsys, fault):
    handler, stand_in.faults[1] = signal.getsignal(signal.SIGINT), fault
    assert main(["simulate", "round-250"]) == 3
    assert capsys.readouterr().err.startswith("the memory ran out")
    assert main(["simulate", "round-250"]) == 0
    assert signal.getsignal(signal.SIGINT) is handler


def test_a_library_that_hides_the_lack_of_memory_does_not_mislead(stand_in, capsys):
    stand_in.faults[1] = fault = OSError("Could not find/load shared object file")
    fault.__context__ = OSError("libllvmlite.so: failed to map segment from shared object")
    assert main(["simulate", "round-250"]) == 3
    assert capsys.readouterr().err.startswith("the memory ran out (libllvmlite.so: failed to map")


def test_another_fault_is_not_taken_for_either(stand_in):
    stand_in.faults[1] = RuntimeError("a bug")
    with pytest.raises(RuntimeError, match="a bug"):
        main(["simulate", "round-250"])
