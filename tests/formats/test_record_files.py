"""Records in JSON files."""

import json
import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pytest

from hubshape.formats.record_files import (
    INLINE,
    INLINE_OR_NULLS,
    OPTIONAL,
    as_dict,
    read_record,
    write_record,
)
from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError


@dataclass(frozen=True)
class Part:
    """Has no keys of its own."""


@dataclass(frozen=True)
class Ring(Part):
    width: float


@dataclass(frozen=True)
class Twist:
    angle: float


@dataclass(frozen=True, kw_only=True)
class Result:
    status: Literal["holds", "slips"]
    count: int
    z: Floats
    ends: tuple[float, float]
    part: Part = field(metadata=INLINE)
    twist: Twist | None = field(metadata=INLINE_OR_NULLS)
    note: str | None = field(default=None, metadata=OPTIONAL)
    newer: int = 7


OLDER = {"status": "holds", "count": 2, "z": [0.0, None], "ends": [0.0, 1.0], "width": None, "angle": None}


def read(tmp_path, content):
    (tmp_path / "result.json").write_text(json.dumps(content))
    return read_record(tmp_path / "result.json", Result, [Ring])


def test_a_record_is_flat_and_strict_json(tmp_path):
    z = np.array([0, np.inf])
    result = Result(status="holds", count=np.int64(2), z=z, ends=(0, 1), part=Ring(math.nan), twist=None)
    write_record(tmp_path / "result.json", result)
    assert json.loads((tmp_path / "result.json").read_text()) == as_dict(result) == OLDER | {"newer": 7}


def test_a_missing_key_gets_its_default_and_an_unknown_one_is_passed_over(tmp_path):
    result = read(tmp_path, OLDER | {"later": 1})
    assert (result.newer, result.note, result.twist, result.ends) == (7, None, None, (0, 1))
    assert np.isnan([result.part.width, result.z[1]]).all()
    full = OLDER | {"angle": 0.5, "note": "worn", "newer": 8}
    assert as_dict(read(tmp_path, full)) == full


@pytest.mark.parametrize(
    "content",
    [
        *(OLDER | {key: "x"} for key in OLDER),
        *({key: OLDER[key] for key in OLDER if key != lost} for lost in ("status", "z", "width")),
        *(OLDER | change for change in ({"count": True}, {"count": 1.5}, {"z": [[0]]}, {"ends": [0]})),
        OLDER | {"width": 10**400},
    ],
)
def test_a_damaged_file_is_named(tmp_path, content):
    with pytest.raises(InputError, match="result.json is damaged"):
        read(tmp_path, content)


@dataclass(frozen=True, kw_only=True)
class Row:
    name: str
    figures: dict[str, float] = field(metadata=INLINE)

    def __post_init__(self):
        if not self.name:
            raise ValueError("a row has a name")


@dataclass(frozen=True)
class Rows:
    rows: tuple[Row, ...]
    results: dict[str, Result] = field(default_factory=dict)


def test_an_inline_dictionary_has_the_keys_that_no_field_names(tmp_path):
    rows = Rows((Row(name="a", figures={"force": 1.5}), Row(name="b", figures={})))
    write_record(tmp_path / "rows.json", rows)
    assert as_dict(rows)["rows"] == [{"name": "a", "force": 1.5}, {"name": "b"}]
    assert read_record(tmp_path / "rows.json", Rows) == rows


@pytest.mark.parametrize(
    ("content", "key"),
    [
        ({}, "rows"),
        ({"rows": [{"name": "a"}, {"name": "b", "force": "1.5"}]}, "rows.1.force"),
        ({"rows": [{"name": "a", "force": True}]}, "rows.0.force"),
        ({"rows": [{"force": 1}]}, "rows.0.name"),
        ({"rows": [{"name": ""}]}, "rows.0"),
        ({"rows": [], "results": {"a": OLDER | {"width": []}}}, "results.a.width"),
    ],
)
def test_the_damaged_key_is_named_as_the_file_has_it(tmp_path, content, key):
    (tmp_path / "rows.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match=rf"rows.json is damaged.*\(see its key {key}\)$"):
        read_record(tmp_path / "rows.json", Rows, [Ring])


def test_a_union_is_read_as_the_class_that_fits(tmp_path):
    for record in (Ring(2.0), Twist(0.5)):
        write_record(tmp_path / "either.json", record)
        assert read_record(tmp_path / "either.json", Ring | Twist) == record
