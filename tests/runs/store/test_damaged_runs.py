"""What a kill or a bad disk leaves in a run folder."""

import json
import shutil
from itertools import count
from pathlib import Path

import numpy as np
import pytest

import hubshape
from hubshape.fem.results import BoreFields
from hubshape.runs.store.archive import load_archive, save_archive


def optimize(out, limit=3):
    overrides = {"optimizer.strategy": "published-4", "optimizer.max_simulations": limit}
    return hubshape.optimize("round-250", out=out, overrides=overrides)


def test_a_run_cut_off_before_any_of_its_writes_ends_the_same(stand_in, monkeypatch):
    monkeypatch.setattr("hubshape.runs.jobs.joining.write_report", lambda folder: [])
    monkeypatch.setattr("meshio.Mesh.write", lambda mesh, path: path.touch())
    snapshots, numbers, replace = [], count(), Path.replace

    def copy_then_replace(partial, path):
        snapshots.append(shutil.copytree("whole", f"cut-{next(numbers)}"))
        return replace(partial, path)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", copy_then_replace)
        whole = optimize("whole")
    checks = stand_in.checker.runs
    assert len(snapshots) > 12 and checks > 0
    for folder in snapshots:
        stored, stand_in.runs = len(list(Path(folder).glob("simulations/0*.json"))), 0
        checked, stand_in.checker.runs = len(list(Path(folder).glob("checks/[!.]*.json"))), 0
        assert optimize(folder).summary == whole.summary | {"folder": folder}
        assert (stand_in.runs, stand_in.checker.runs) == (3 - stored, checks - checked)
        assert not list(Path(folder).rglob(".partial*"))


def test_the_manifest_follows_a_larger_budget(stand_in):
    optimize("run", 1)
    optimize("run", 2)
    assert json.loads(Path("run/run.json").read_text())["case"]["optimizer"]["max_simulations"] == 2


def test_any_damaged_byte_of_an_archive_is_harmless_or_named(tmp_path):
    path = tmp_path / "fields.npz"
    fields = BoreFields(*np.arange(8.0).reshape(4, 2))
    save_archive(path, fields)
    good, refused = path.read_bytes(), 0
    for place in range(len(good)):
        path.write_bytes(good[:place] + bytes([good[place] ^ 0x81]) + good[place + 1 :])
        try:
            np.testing.assert_equal(vars(load_archive(path, BoreFields)), vars(fields))
        except hubshape.InputError as error:
            refused += "fields.npz is damaged" in str(error)
    assert refused > len(good) / 2


def test_a_pickled_array_is_not_loaded(tmp_path):
    np.savez(tmp_path / "fields.npz", **dict.fromkeys(["phi", "z", "pressure", "gap"], np.array([{}])))
    with pytest.raises(hubshape.InputError, match="damaged"):
        load_archive(tmp_path / "fields.npz", BoreFields)
