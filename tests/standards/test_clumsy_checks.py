"""Whatever is typed into a check, it ends in a one-line refusal or in finite figures."""

import math
import random
from contextlib import suppress
from pathlib import Path

import pytest

import hubshape
from hubshape.cli import main
from hubshape.runs.checks.file import read_check
from hubshape.runs.checks.kinds import KINDS

pytestmark = pytest.mark.filterwarnings("error")

NEVER_RIGHT = ["?", math.nan, math.inf, 1e300, -1e300, 10**30, [1e300, 1.0], [[1.0]], {"a": 1}]
DOUBTFUL = [None, True, "", [], [1.0], [1.0, 2.0], 0, -1, 5e-324]
SIZES = [1e-6, 1e-4, 0.01, 0.1, 0.5, 1, 2, 5, 50, 200, 1000, 10_000, 1e10, 1e15]
UNLIMITED = {"life"}


@pytest.fixture(autouse=True)
def _few_jumps(monkeypatch):
    monkeypatch.setattr("hubshape.standards.strip._MOST_JUMPS", 100)


def values(kind):
    """Every key of the kind, with its value in the example."""
    sections = read_check(kind, KINDS[kind].example, {}).sections
    return {f"{name}.{key}": value for name, section in sections.items() for key, value in section}


def assert_sound(kind, changes):
    try:
        result = hubshape.check(kind, KINDS[kind].example, overrides=changes)
    except hubshape.InputError as error:
        assert "\n" not in str(error)
        return
    for step in result.steps:
        for value in step.value if isinstance(step.value, list) else [step.value]:
            if isinstance(value, float) and not (step.key in UNLIMITED and value == math.inf):
                assert math.isfinite(value), (changes, step)


@pytest.mark.parametrize("kind", KINDS)
def test_each_key_alone(kind):
    for key in values(kind):
        for value in NEVER_RIGHT:
            with pytest.raises(hubshape.InputError, match=key.rpartition(".")[2]):
                hubshape.check(kind, KINDS[kind].example, overrides={key: value})
        for value in DOUBTFUL:
            assert_sound(kind, {key: value})


@pytest.mark.parametrize("kind", KINDS)
def test_several_keys_at_odd_sizes(kind):
    draw = random.Random(0)
    numbers = {key: value for key, value in values(kind).items() if not isinstance(value, str | bool)}
    for _ in range(100):
        changes = {}
        for key in draw.sample(list(numbers), draw.randint(1, min(3, len(numbers)))):
            size = draw.choice(SIZES)
            changes[key] = size
            with suppress(TypeError):
                changes[key] = [size * item / numbers[key][0] for item in numbers[key]]
        assert_sound(kind, changes)


@pytest.mark.parametrize("kind", KINDS)
def test_metres_pascals_and_gigapascals_are_refused(kind):
    for key, value in values(kind).items():
        is_size, is_stress = key.endswith((".diameter", ".length")), key.endswith(("strength", "modulus"))
        for factor in [1e-3, 1e6] * bool(value and (is_size or is_stress)):
            with pytest.raises(hubshape.InputError, match=f"{key} .* another unit"):
                hubshape.check(kind, KINDS[kind].example, overrides={key: value * factor})


@pytest.mark.parametrize("kind", ["press-fit", "staircase", "s-n", "miner"])
@pytest.mark.parametrize("suffix", [".toml", ".csv"])
def test_files_that_are_none(kind, suffix, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("folder" + suffix).mkdir()
    contents = {"empty": b"", "binary": bytes(range(256)), "heading": b"load,cycles,outcome\n"}
    for name, content in contents.items():
        Path(name + suffix).write_bytes(content)
    for name in ["folder", "missing", "~nobody-here/file", *contents]:
        assert main(["check", kind, name + suffix]) == 2
        out, err = capsys.readouterr()
        assert not out and err.count("\n") == 1
