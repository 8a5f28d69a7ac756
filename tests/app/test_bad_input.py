"""A clumsy user: every mistake ends in one line that names it, before anything is solved."""

import inspect
import io
import json
import os
import random
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hubshape
from hubshape.case.keys.file import parse_overrides
from hubshape.case.keys.schema import sections
from hubshape.case.resolved.case import load_case
from hubshape.cli import main

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

NOISE = random.Random(1).randbytes(999)
KEYS = [
    f"{name}.{key}"
    for name, section in sections().items()
    if name in ("bore", "hub", "shaft", "joining", "tool", "target", "optimizer", "mesh", "load")
    for key in section.model_fields
]
# These mean no friction, no contraction, a simple profile or no limit, which a user may well want.
HARMLESS = {
    "1e-300": (
        "poisson_ratio",
        "joining.friction",
        "tool.friction",
        "cooling",
        "f2_f1",
        "f3_f2",
        "kinematic_share",
        "oversize",
        "segment_play",
    ),
    "-1": ("cooling", "f2_f1", "f3_f2", "oversize"),
    "[1, 2]": ("torque", "edge_ratio", "dang_van_alpha", "material_length"),
    "true": ("flank_contour", "robust"),
}
OPTIMIZE = ["optimize", "round-250", "--set", "optimizer.max_simulations=2", "--out"]


@pytest.fixture
def refusal(stand_in, capsys):
    """Runs a command that must be refused, and gives its message."""

    def run(*arguments):
        capsys.readouterr()
        runs, status = stand_in.runs, main(arguments)
        out, err = capsys.readouterr()
        assert (status, out, len(err.splitlines()), stand_in.runs) == (2, "", 1, runs), (arguments, err)
        return err

    return run


@pytest.mark.parametrize("case", ["U-2", "shrink-40"])
def test_no_key_takes_nonsense(case):
    nonsense = ["abc", '""', "nan", "-inf", "1e300", "[]", "[1e300, 1e301]", "{a = 1}", "9" * 5000, *HARMLESS]
    taken = []
    for key in KEYS:
        for value in nonsense:
            if not key.endswith(HARMLESS.get(value, ())):
                try:
                    load_case(case, parse_overrides([f"{key}={value}"]))
                    taken.append((key, value))
                except hubshape.InputError as error:
                    assert "\n" not in str(error)
    assert not taken


@pytest.mark.parametrize(
    "assignment",
    [
        "bore.diameter=0.025",
        "hub.length=0.0176",
        "hub.youngs_modulus=203",
        "shaft.yield_strength=314e6",
        "shaft.thermal_expansion=11.5",
        "shaft.blank_diameter=11",
        "joining.stroke=0.0072",
        "joining.volume_ratio=140",
        "joining.wedge_travel=900",
        "tool.support_stiffness=3.2",
        "tool.wedge_angle=0.157",
        "target.pressure=0.25",
        "load.torque=[0, 750000]",
    ],
)
def test_a_number_in_another_unit_is_named(refusal, assignment):
    message = refusal("simulate", "round-250", "--set", assignment)
    assert f"{assignment.partition('=')[0]} is " in message and "must lie between" in message


@pytest.mark.parametrize("diameter", [2, 2000])
@pytest.mark.parametrize("profile", ["round", "U-2"])
def test_the_defaults_keep_the_limits_at_any_size(stand_in, diameter, profile):
    Path("case.toml").write_text(f"bore = {{ profile = '{profile}', diameter = {diameter} }}")
    assert load_case("case.toml").setup.hub_outer_diameter == 2 * diameter


def test_a_malformed_assignment_is_refused(refusal):
    for text in (
        "",
        "=1",
        "a=",
        ".title=a",
        "a.b.c=1",
        "hub.length=17\nx=2",
        "hub=" + "[" * 3000,
        "title=\udcfc",
    ):
        refusal("simulate", "round-250", "--set", text)
    assert "decimal point" in refusal("simulate", "round-250", "--set", "hub.length=17,6")


@pytest.mark.parametrize("name", ["none", "", "empty", "noise", "folder", "empty/x", "loop", "~$lock.xlsx"])
def test_what_is_no_input_file_is_refused_by_every_command(refusal, name):
    Path("empty").touch()
    Path("noise").write_bytes(NOISE)
    Path("folder").mkdir()
    Path("loop").symlink_to("loop")
    for command in ("optimize", "simulate", "assess", "rank", "report", "profile", "init"):
        refusal(command, name)
    refusal("export", name, "--out", "hub.stl")
    refusal("correct", "A-4", name, "--out", "lathe.csv")
    refusal("simulate", "round-250", "--set", f"bore.contour={name}")
    assert len(list(Path().iterdir())) == 4


def test_a_place_that_cannot_take_the_output_is_refused(refusal):
    Path("file").write_text("mine")
    Path("calibration/readings").mkdir(parents=True)
    for out in ("", "file", "file/below", "calibration", "\udcfc"):
        refusal("simulate", "U-2", "--out", out)
        refusal("export", "U-2", "--format", "vtu", "--out", out)
        refusal("correct", "U-2", "points.csv", "--out", out)
    Path("bore.csv").write_text("z,r\n0,12.5\n17.6,12.5\n")
    onto_its_input = ["--set", "bore.contour=bore.csv", "--out", "bore.csv", "--force"]
    assert "is an input" in refusal("export", "round-250", *onto_its_input)
    assert Path("file").read_text() == "mine"


@pytest.mark.parametrize(
    "name", ["optimize", "simulate", "assess", "calibrate", "report", "export", "correct", "profile", "init"]
)
def test_an_argument_of_another_type_is_named(name):
    parameters = inspect.signature(function := getattr(hubshape, name)).parameters
    required = {key: "A-4" for key, parameter in parameters.items() if parameter.default is parameter.empty}
    for key in parameters:
        with pytest.raises(hubshape.InputError, match=f"^{key} must be"):
            function(**required | {key: 1j})


def test_a_damaged_run_is_named_or_gives_the_same_bore(stand_in, capsys):
    assert main([*OPTIMIZE, "whole"]) == 0
    export = ["export", "run", "--out", "lathe.csv", "--force", "--angle-step", "30"]
    hubshape.export("whole", out="right.csv", angle_step=30)
    files = sorted(path.relative_to("whole") for path in Path("whole").rglob("*.*"))
    statuses = set()
    for file in (file for file in files if file.suffix in (".json", ".toml", ".csv", ".npz")):
        content = Path("whole", file).read_bytes()
        versions = [b"", content[: len(content) // 2], NOISE, content.replace(b"12.5", b"12.6")]
        versions.append(content.replace(b"friction = 0.2", b"friction = 0.3"))
        if file.suffix == ".json":
            versions += [json.dumps(json.loads(content) | {key: "x"}).encode() for key in json.loads(content)]
        for version in set(versions) - {content}:
            shutil.copytree("whole", "run", dirs_exist_ok=True)
            Path("run", file).write_bytes(version)
            statuses.add(status := main(export))
            if status == 0:
                assert Path("lathe.csv").read_bytes() == Path("right.csv").read_bytes(), file
    assert statuses == {0, 2}


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("case.toml", "friction = 0.2", "friction = 0.3"),
        ("best.toml", "friction = 0.2", "friction = 0.3"),
        ("summary.json", '"budget"', '"fine"'),
        ("simulations/0001.json", '"figures"', '"numbers"'),
    ],
)
def test_an_edited_run_is_not_taken_for_the_run(refusal, file, old, new):
    assert main([*OPTIMIZE, "run"]) == 0
    path = Path("run", file)
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    assert str(path) in refusal("export", "run", "--out", "hub.stl")


def test_a_closed_pipe_is_one_line():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "hubshape", "cases"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert (done.returncode, done.stderr) == (2, "error: standard output: Broken pipe\n")


def test_an_output_that_lacks_a_letter_still_gets_the_result(monkeypatch):
    monkeypatch.setattr(sys, "stdout", output := io.TextIOWrapper(io.BytesIO(), encoding="ascii"))
    assert main(["profile", "round"]) == 0
    assert rb"490.87 mm\xb2" in output.buffer.getvalue()
