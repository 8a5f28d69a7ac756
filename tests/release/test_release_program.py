"""A program that was written against release 32d977c keeps working."""

import json
import re
import tomllib
from pathlib import Path

import program
import pytest
from release_interface import FILE, MODULES, arguments, has

import hubshape
from hubshape.cli import main

FROZEN = json.loads(FILE.read_text(encoding="utf-8"))


@pytest.fixture(autouse=True)
def _empty_folder(coarse_presets, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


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


@pytest.mark.parametrize("part", program.PARTS, ids=lambda part: part.__name__)
def test_the_program_runs_and_finds_every_key_and_attribute(part):
    got, frozen = dict(part()), FROZEN["results"][part.__name__]
    assert got.keys() == frozen.keys()
    # The keys of ``versions`` are the libraries that are installed, not keys of a result.
    paths = [
        (name, re.sub(r"(?<=\[versions])\[[^]]+]$", "", path)) for name in frozen for path in frozen[name]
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
    assert [name for name in FROZEN["names"] if find(name) is None] == []


@pytest.mark.parametrize("name", FROZEN["functions"])
def test_arguments_keep_their_names_order_and_defaults(name):
    then, now = FROZEN["functions"][name], arguments(find(name))
    assert now["positional"][: len(then["positional"])] == then["positional"]
    assert set(now["keyword"]) >= set(then["keyword"])
    assert {key: now["defaults"].get(key, "required") for key in then["defaults"]} == then["defaults"]
    assert set(now["keyword"]) - set(now["defaults"]) <= set(then["keyword"]), "a new argument is required"


@pytest.mark.parametrize("name", FROZEN["commands"])
def test_a_command_keeps_its_flags(name, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "300")
    assert main([name, "--help"]) == 0
    assert set(re.findall(r"--[a-z][a-z-]+", capsys.readouterr().out)) >= set(FROZEN["commands"][name])


def test_the_program_states_every_case_key():
    stated = {key for text in program.CASES.values() for key in dotted(tomllib.loads(text))}
    assert stated == set(FROZEN["case keys"])


@pytest.mark.parametrize("kind", program.CHECKS)
def test_every_key_of_a_check_is_accepted(kind):
    summary = hubshape.check(kind, program.CHECKS[kind], overrides=FROZEN["check keys"][kind]).summary
    assert summary["check"] == kind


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
