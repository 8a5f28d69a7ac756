"""A program that was written against release 32d977c or b63e24c keeps working."""

import json
import re
import tomllib
from pathlib import Path

import program
import program_2
import pytest
from release_interface import FILE, MODULES, arguments, has
from write_interface_2 import FILE_2

import hubshape
from hubshape.cli import main

RELEASES = {
    release: json.loads(file.read_text(encoding="utf-8"))
    for release, file in {"32d977c": FILE, "b63e24c": FILE_2}.items()
}


@pytest.fixture(autouse=True)
def _empty_folder(coarse_presets, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def each(kind):
    """Run a test for each entry of this kind in each release, with its ``name`` and what it was ``then``."""
    return pytest.mark.parametrize(
        ("name", "then"),
        [
            pytest.param(name, then, id=f"{release}-{name}")
            for release, frozen in RELEASES.items()
            for name, then in frozen[kind].items()
        ],
    )


def find(name):
    home, _, name = name.partition(":")
    return getattr(MODULES[home], name, None)


def dotted(table, prefix=""):
    for key, value in table.items():
        inner = [item for item in (value if isinstance(value, list) else [value]) if isinstance(item, dict)]
        if not inner:
            yield prefix + key
        for item in inner:
            yield from dotted(item, f"{prefix}{key}.")


@pytest.mark.parametrize("part", program.PARTS + program_2.PARTS, ids=lambda part: part.__name__)
def test_the_program_runs_and_finds_every_key_and_attribute(part, request):
    if part is program_2.finished_runs:
        request.getfixturevalue("unpacked_2")
    got = dict(part())
    results = [
        frozen["results"][part.__name__] for frozen in RELEASES.values() if part.__name__ in frozen["results"]
    ]
    assert results and all(got.keys() == then.keys() for then in results)
    # The keys of ``versions`` are the libraries that are installed, not keys of a result.
    paths = [
        (name, re.sub(r"(?<=\[versions])\[[^]]+]$", "", path))
        for then in results
        for name in then
        for path in then[name]
    ]
    assert [name + path for name, path in paths if not has(got[name], path)] == []
    for name, class_name in program.CLASSES.items():
        assert name not in got or isinstance(got[name], getattr(hubshape, class_name))


def test_a_lost_key_or_attribute_is_seen():
    result = hubshape.check("key", "key-40")
    assert has(result, ".summary[capacity]") and has(result, ".steps[].unit")
    for path in (".summary[lost]", ".lost", ".steps[].lost", ".summary[capacity][lost]"):
        assert not has(result, path)


def test_every_name_is_there():
    assert [name for frozen in RELEASES.values() for name in frozen["names"] if find(name) is None] == []


@each("functions")
def test_arguments_keep_their_names_order_and_defaults(name, then):
    now = arguments(find(name))
    assert now["positional"][: len(then["positional"])] == then["positional"]
    assert set(now["keyword"]) >= set(then["keyword"])
    assert {key: now["defaults"].get(key, "required") for key in then["defaults"]} == then["defaults"]
    assert set(now["keyword"]) - set(now["defaults"]) <= set(then["keyword"]), "a new argument is required"


@each("commands")
def test_a_command_keeps_its_flags(name, then, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "300")
    assert main([name, "--help"]) == 0
    assert set(re.findall(r"--[a-z][a-z-]+", capsys.readouterr().out)) >= set(then)


def test_the_programs_state_every_case_key():
    stated = set()
    for frozen, cases in zip(RELEASES.values(), (program.CASES, program_2.CASES), strict=True):
        stated |= {key for text in cases.values() for key in dotted(tomllib.loads(text))}
        assert stated == set(frozen["case keys"])


@each("check keys")
def test_every_key_of_a_check_is_accepted(name, then):
    assert hubshape.check(name, program.CHECKS[name], overrides=then).summary["check"] == name


def test_the_scheduler_flag_is_read(capsys):
    # With --workers it is refused before any connection is made.
    assert main(["study", "stroke-wedge", "--workers", "1", "--scheduler", "unused"]) == 2
    assert "either workers or a scheduler" in capsys.readouterr().err


def test_bad_input_is_an_input_error_and_exit_status_2():
    with pytest.raises(hubshape.InputError, match="hub.length"):
        hubshape.simulate("round-250", overrides={"hub.length": -1})
    assert main(["simulate", "round-250", "--set", "hub.length=-1"]) == 2
    assert issubclass(hubshape.SolverError, Exception)
    assert not Path("results").exists()


def test_the_version_is_printed(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out.strip() == hubshape.__version__
