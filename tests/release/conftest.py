"""The folders that the releases wrote."""

import tarfile
from functools import cache

import pytest
import write_folders
import write_folders_2

pytest.register_assert_rewrite("stored")


@cache
def _content(file):
    with tarfile.open(file) as archive:
        return {entry.name: archive.extractfile(entry).read() for entry in archive if entry.isfile()}


def _unpack(file, monkeypatch, folder):
    for name, content in _content(file).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    monkeypatch.chdir(folder)
    # The 3D picture costs a process of its own, and is drawn from bore.vtu alone.
    monkeypatch.setattr("hubshape.runs.store.outputs.draw_pressure", lambda bore, picture: picture.touch())


@pytest.fixture
def unpacked(monkeypatch, tmp_path):
    """The working folder has all those of release 32d977c."""
    _unpack(write_folders.ARCHIVE, monkeypatch, tmp_path)


@pytest.fixture
def unpacked_2(monkeypatch, tmp_path):
    """The working folder has all those of release b63e24c."""
    _unpack(write_folders_2.ARCHIVE, monkeypatch, tmp_path)
