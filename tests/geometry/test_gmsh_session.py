import builtins
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from hubshape.geometry.errors import InputError
from hubshape.geometry.gmsh_session import gmsh_session


def test_an_error_still_finalises():
    with pytest.raises(KeyError), gmsh_session() as gmsh:
        raise KeyError
    assert not gmsh.isInitialized()


def test_threads_each_get_an_empty_model():
    def count(points):
        with gmsh_session() as gmsh:
            for x in range(points):
                gmsh.model.occ.addPoint(x, 0, 0)
            gmsh.model.occ.synchronize()
            return len(gmsh.model.getEntities())

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(count, range(100, 108))) == list(range(100, 108))


def test_a_second_session_does_not_end_the_first():
    with gmsh_session() as gmsh:
        with pytest.raises(RuntimeError, match="already in use"), gmsh_session():
            pass
        assert gmsh.isInitialized()


def test_a_missing_library_names_its_package(monkeypatch):
    real_import = builtins.__import__

    def without_glu(name, *arguments):
        if name == "gmsh":
            raise OSError("libGLU.so.1: cannot open shared object file: No such file or directory")
        return real_import(name, *arguments)

    monkeypatch.setattr(builtins, "__import__", without_glu)
    with pytest.raises(InputError, match="install libglu1-mesa$"), gmsh_session():
        pass


SIGNALS = """
import faulthandler, os, signal, sys
from concurrent.futures import ThreadPoolExecutor
from hubshape.geometry.gmsh_session import gmsh_session

signal.signal(signal.SIGHUP, signal.SIG_IGN)  # as nohup does
signal.signal(signal.SIGTERM, lambda *_: print("handled"))
faulthandler.register(signal.SIGQUIT)  # a handler in C

def send():
    for blow in (signal.SIGHUP, signal.SIGPIPE, signal.SIGTERM, signal.SIGQUIT):
        signal.raise_signal(blow)

def mesh():
    with gmsh_session():
        pass

before = dict(os.environ)
ThreadPoolExecutor().submit(mesh).result() if sys.argv[1] == "thread" else mesh()
send()
with gmsh_session():
    send()
assert os.environ == before
"""


@pytest.mark.parametrize("where", ["main", "thread"])
def test_signals_are_handled_as_before(where):
    # Only the first start of gmsh in a process touches them.
    run = subprocess.run([sys.executable, "-c", SIGNALS, where], capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (0, "handled\n" * 2), run.stderr
