"""Studies that really run on Dask, and what may befall them."""

import csv
import errno
import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import dask
import psutil
import pytest
from distributed import Future

import hubshape
from hubshape.case.resolved.case import load_case
from hubshape.cli import main
from hubshape.runs.study.cluster import local_cluster
from hubshape.runs.study.process import _answer
from hubshape.runs.study.report import write_study_report

STAND_IN = [sys.executable, str(Path(__file__).with_name("study_stand_in.py"))]
SOLVER_FAILS, HANGS_ONCE, DIES, DIES_ONCE = 0.91, 0.92, 0.93, 0.94
NO_MEMORY_ONCE, NO_MEMORY_WHILE_SHORT, NO_CHECK_WHILE_SHORT = 0.95, 0.96, 0.97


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


def table(name="results.csv"):
    return list(csv.DictReader(Path("results/s", name).read_text("utf-8-sig").splitlines()))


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


@pytest.mark.filterwarnings("error:Sending large graph")
def test_an_optimisation_in_stretches_is_the_plain_one_and_can_be_carried_on(solves, monkeypatch):
    monkeypatch.setitem(dask.config.get("distributed.admin"), "large-graph-warning-threshold", "1 kB")
    monkeypatch.setattr("hubshape.runs.study.dispatch.PAUSE_AFTER", 0)
    settings = {"optimizer.strategy": "published-4", "optimizer.max_simulations": 2}
    run([DIES_ONCE], 'command = "optimize"', overrides=settings)
    settings["optimizer.max_simulations"] = 5
    (case,) = run([DIES_ONCE], 'command = "optimize"', overrides=settings)["cases"]
    plain = hubshape.optimize("round-250", overrides=settings | {"joining.friction": DIES_ONCE})
    checks = len(list(Path(case["folder"], "checks").glob("*.json")))
    assert (case["status"], case["outcome"], len(solves())) == ("done", "budget", 1 + 5 + checks)
    assert (case["history"], case["verified"]) == (plain.summary["history"], plain.summary["verified"])
    assert float(table()[0]["verified.rmse"]) == case["verified"]["rmse"]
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


def test_a_check_that_lacked_memory_is_made_up_by_the_next_command(solves, monkeypatch, tmp_path):
    monkeypatch.setattr("hubshape.runs.study.dispatch.MEMORY_ROUNDS", ((0, 1), (0, 0)))
    monkeypatch.setattr("hubshape.runs.study.job.write_study_report", write_study_report)
    (tmp_path / "solves.log.short").touch()
    options = {"head": 'command = "optimize"', "overrides": {"optimizer.max_simulations": 1}}
    summary = run([NO_CHECK_WHILE_SHORT], **options)
    assert (summary["cases"][0]["status"], len(solves())) == ("done", 1 + 2)
    assert "not verified" in summary["warnings"][0]
    (tmp_path / "solves.log.short").unlink()
    (case,) = run([NO_CHECK_WHILE_SHORT], **options)["cases"]
    assert (case["verified"]["preset"], case["warnings"], len(solves())) == ("standard", [], 1 + 2 + 1)
    assert "verified RMSE in MPa" in Path("results/s/report.html").read_text("utf-8")


def test_an_optimisation_pauses_after_a_check_and_repeats_none(stand_in):
    Path("c.toml").write_text(
        'target.pressure = 100\noptimizer = {strategy = "published-1", max_simulations = 9}'
    )
    order = {"case": "c.toml", "out": "run", "commands": ["optimize"], "pause_after": -1}
    solved = []
    while _answer(order, lambda message: None)["status"] == "paused":
        solved.append(stand_in.runs + stand_in.checker.runs)
    assert stand_in.checker.runs > 2
    assert solved == list(range(1, stand_in.runs + stand_in.checker.runs))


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


def test_a_table_that_excel_holds_open_costs_no_case(solves, monkeypatch):
    def replace(path, target, real=Path.replace):
        if target.name in held and target.exists():
            raise PermissionError(errno.EACCES, "Access is denied", str(path))
        return real(path, target)

    held = ["results.csv"]
    monkeypatch.setattr(Path, "replace", replace)
    (warning,) = run([0.1, 0.2])["warnings"]
    assert "results.csv is out of date" in warning and "results.new.csv" in warning
    assert [row["status"] for row in table()] == ["pending"] * 2
    spare = table("results.new.csv")
    assert [row["status"] for row in spare] == ["done"] * 2
    held.append("results.new.csv")
    assert "close it" in run([0.1, 0.2])["warnings"][0]
    held.clear()
    assert run([0.1, 0.2])["warnings"] == []
    assert table() == spare and len(solves()) == 2
    assert not Path("results/s/results.new.csv").exists()


def test_a_lack_of_memory_is_tried_again_at_once_and_by_the_next_command(solves, monkeypatch):
    monkeypatch.setattr("hubshape.runs.study.dispatch.MEMORY_ROUNDS", [(0, 1), (0, 0)])
    frictions = [NO_MEMORY_ONCE, NO_MEMORY_WHILE_SHORT, 0.1]
    Path("solves.log.short").touch()
    cases = run(frictions)["cases"]
    assert [case["status"] for case in cases] == ["done", "failed", "done"]
    assert "GB of memory" in cases[1]["message"]
    Path("solves.log.short").unlink()
    assert run(frictions)["counts"]["done"] == 3
    assert [friction for friction, *_ in solves()] == [*frictions, *frictions[:2], NO_MEMORY_WHILE_SHORT]


def test_a_study_says_that_it_waits_for_its_first_worker(solves, monkeypatch, caplog):
    monkeypatch.setattr("hubshape.runs.study.dispatch.REMIND_AFTER", 0.5)
    write_grid([0.1])
    with ThreadPoolExecutor() as pool, local_cluster(0) as client:
        study = pool.submit(hubshape.study, "s.toml", scheduler=client.scheduler.address)
        wait_for(lambda: caplog.text.count("no worker yet; waiting for the first one") >= 2, 30)
        client.cluster.scale(1)
        assert study.result(timeout=120).summary["counts"]["done"] == 1


def test_a_study_that_loses_its_last_worker_ends_and_is_resumed(solves, monkeypatch, caplog):
    monkeypatch.setattr("hubshape.runs.study.dispatch.WORKER_WAIT", 1)
    frictions = [0.1, HANGS_ONCE, 0.2]
    write_grid(frictions)
    with ThreadPoolExecutor() as pool, local_cluster(1) as client:
        study = pool.submit(hubshape.study, "s.toml", scheduler=client.scheduler.address)
        wait_for(lambda: len(solves()) == 2)
        client.cluster.scale(0)
        with pytest.raises(hubshape.InputError, match="last Dask worker is gone.*same command goes on"):
            study.result(timeout=120)
    assert [row["status"] for row in table()] == ["done", "pending", "pending"]
    assert "waiting up to 1 s for another" in caplog.text

    # A reply that is lost on its way is asked for again.
    def result(future, timeout, real=Future.result):
        monkeypatch.setattr(Future, "result", real)
        raise TimeoutError

    monkeypatch.setattr("hubshape.runs.study.dispatch.WORKER_WAIT", 60)
    monkeypatch.setattr(Future, "result", result)
    assert run(frictions)["counts"]["done"] == 3
    assert [friction for friction, *_ in solves()] == [0.1, HANGS_ONCE, HANGS_ONCE, 0.2]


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
