"""Studies that really run on Dask, and what may befall them."""

import csv
import errno
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

import hubshape
from hubshape.cli import main
from hubshape.runs.case.case import load_case

STAND_IN = [sys.executable, str(Path(__file__).with_name("study_stand_in.py"))]
SOLVER_FAILS, HANGS_ONCE, DIES, DIES_ONCE = 0.91, 0.92, 0.93, 0.94


@pytest.fixture(scope="module", autouse=True)
def _bytecode(tmp_path_factory):
    """Where Python keeps no bytecode, each of the many processes here would compile every library anew."""
    with pytest.MonkeyPatch.context() as patch:
        if sys.dont_write_bytecode:
            patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
            patch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path_factory.mktemp("bytecode")))
        yield


@pytest.fixture
def solves(stand_in, monkeypatch, tmp_path):
    """Gives the friction, process and thread limit of each solve so far."""
    log = tmp_path / "solves.log"
    log.touch()
    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")
    monkeypatch.setattr("hubshape.runs.study.worker.COMMAND", [*STAND_IN, str(log)])
    monkeypatch.setattr("hubshape.runs.study.job.write_study_report", lambda folder, summary: None)
    return lambda: [tuple(map(json.loads, line.split())) for line in log.read_text().splitlines()]


def write_grid(frictions, head=""):
    Path("s.toml").write_text(f'case = "round-250"\n{head}\n[grid]\n"joining.friction" = {frictions}')


def run(frictions, head="", **options):
    write_grid(frictions, head)
    return hubshape.study("s.toml", workers=1, **options).summary


def table():
    return list(csv.DictReader(Path("results/s/results.csv").read_text("utf-8").splitlines()))


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_faults_are_rows_and_a_grown_grid_runs_only_what_is_new(solves):
    frictions = [0.1, SOLVER_FAILS, HANGS_ONCE, DIES, 0.2]
    summary = run(frictions, "timeout = 3")
    rows = table()
    assert [row["status"] for row in rows] == ["done", "failed", "timeout", "failed", "done"]
    assert rows[1]["message"] == "'=no equilibrium"
    assert "signal 9" in rows[3]["message"]
    assert float(rows[0]["mean_pressure"]) == summary["cases"][0]["mean_pressure"] > 0
    assert summary == json.loads(Path("results/s/summary.json").read_text("utf-8"))
    assert "2 of 5 cases failed" in summary["warnings"][0]
    assert (
        json.loads(Path("results/s/cases/0005/summary.json").read_text())["folder"] == "results/s/cases/0005"
    )
    assert all(is_gone(pid) and threads == 1 for _, pid, threads in solves())

    before = len(solves())
    grown = run([0.3, 0.2, 0.1, 0.1, SOLVER_FAILS, HANGS_ONCE], "timeout = 60")
    assert [friction for friction, *_ in solves()[before:]] == [0.3, HANGS_ONCE]
    assert grown["cases"][2] == grown["cases"][3] == summary["cases"][0]

    with pytest.raises(hubshape.InputError, match="another case.*hub.outer_diameter was 50.0, is 45"):
        run([0.1], overrides={"hub.outer_diameter": 45})
    with pytest.raises(hubshape.InputError, match="command was simulate, is optimize"):
        run([0.1], 'command = "optimize"')
    with pytest.raises(hubshape.InputError, match="no run folder"):
        hubshape.simulate("round-250", out="results/s")
    assert len(table()) == 6


def test_an_optimisation_in_stretches_is_the_plain_one_and_can_be_carried_on(solves, monkeypatch):
    monkeypatch.setattr("hubshape.runs.study.dispatch.PAUSE_AFTER", 0)
    settings = {"optimizer.strategy": "published-4", "optimizer.max_simulations": 2}
    run([DIES_ONCE], 'command = "optimize"', overrides=settings)
    settings["optimizer.max_simulations"] = 5
    (case,) = run([DIES_ONCE], 'command = "optimize"', overrides=settings)["cases"]
    plain = hubshape.optimize("round-250", overrides=settings | {"joining.friction": DIES_ONCE})
    assert (case["status"], case["outcome"], len(solves())) == ("done", "budget", 1 + 5)
    assert case["history"] == plain.summary["history"]
    assert sorted(os.listdir(f"{case['folder']}/states")) == sorted(os.listdir(plain.folder / "states"))  # noqa: PTH208

    # The run folder is the base of a tolerance study.
    Path("t.toml").write_text("sample.size = 8\ntolerances = {bore_diameter = 0.02, stroke = 0.1}")
    figures = hubshape.study("t.toml", case=case["folder"], workers=1).summary["tolerances"]
    pressure = figures["responses"]["mean_pressure"]
    assert pressure["nominal"] == pytest.approx(case["mean_pressure"])
    # The stand-in is a bed of 2000 MPa for each mm of radius, and knows no stroke.
    assert pressure["slopes"]["bore_diameter"] == pytest.approx(-1000, rel=1e-3)
    assert figures["most_influential"] == "bore_diameter"
    assert load_case("results/t/cases/0002/case.toml").setup.stroke != case["stroke"]


def test_a_full_disk_is_named_and_the_study_goes_on_later(solves, monkeypatch, capsys):
    def write_bytes(path, content, real=Path.write_bytes):
        if "cases/0002/states" in path.as_posix():
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return real(path, content)

    write_grid([0.1, 0.2])
    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", write_bytes)
        assert main(["study", "s.toml", "--workers", "1"]) == 2
    assert capsys.readouterr().err.endswith("results/s/cases/0002/states/0001.npz: No space left on device\n")
    assert main(["study", "s.toml", "--workers", "1", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["counts"]["done"] == 2
    assert [friction for friction, *_ in solves()] == [0.1, 0.2, 0.2]


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL], ids=lambda blow: blow.name)
def test_a_stopped_study_leaves_no_process_and_is_resumed(solves, blow, tmp_path):
    frictions = [0.1, HANGS_ONCE, 0.2]
    write_grid(frictions)
    code = (
        "import signal, sys, hubshape.cli, hubshape.runs.study.worker as worker\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "worker.COMMAND = sys.argv[1:]\n"
        "sys.exit(hubshape.cli.main(['study', 's.toml', '--workers', '1']))"
    )
    command = [sys.executable, "-c", code, *STAND_IN, "solves.log"]
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as study:
        try:
            wait_for(lambda: len(solves()) == 2)
            sockets = psutil.Process(study.pid).net_connections()
            assert {address.ip for s in sockets for address in (s.laddr, s.raddr) if address} == {"127.0.0.1"}
            with pytest.raises(hubshape.InputError, match="in use by another run"):
                run(frictions)
            study.send_signal(blow)
            _, told = study.communicate(timeout=20)
        finally:
            study.kill()
    assert study.returncode == (130 if blow == signal.SIGINT else -9)
    assert "Traceback" not in told
    wait_for(lambda: is_gone(solves()[1][1]), 20)
    assert run(frictions)["counts"]["done"] == 3
    assert [friction for friction, *_ in solves()] == [0.1, HANGS_ONCE, HANGS_ONCE, 0.2]


def test_a_real_cluster_finishes_the_study_though_a_worker_is_killed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("elsewhere").mkdir()
    write_grid([0.1, 0.15, 0.2], 'set = {"joining.stroke" = 0.2}')
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(*arguments, **options):
            process = stack.enter_context(subprocess.Popen([sys.executable, "-m", *arguments], **options))
            stack.callback(process.kill)
            return process

        contact = tmp_path / "scheduler.json"
        start("dask", "scheduler", *loopback, "--port", "0", "--scheduler-file", contact, cwd="elsewhere")
        wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        options = [*loopback, "--nthreads", "1", "--no-nanny", "--local-directory", "."]
        workers = [
            psutil.Process(start("dask", "worker", address, *options, cwd="elsewhere").pid) for _ in "ab"
        ]
        study = start("hubshape", "study", "s.toml", "--scheduler", address, "--json", stdout=subprocess.PIPE)
        wait_for(lambda: all(worker.children() for worker in workers))
        workers[0].kill()
        summary = json.loads(study.communicate(timeout=500)[0])
        assert not workers[1].children()
    assert [case["status"] for case in summary["cases"]] == ["done"] * 3
    assert all(case["punch_force"] > 0 for case in summary["cases"])
    assert Path("results/s/cases/0003/states/0001.npz").is_file()
    assert "3 of 3 cases are done" in Path("results/s/report.html").read_text("utf-8")
    assert not list(Path("elsewhere").rglob("run.json"))[1:], "only the killed worker may leave its copy"
