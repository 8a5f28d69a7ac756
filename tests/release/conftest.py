"""The folders that the release wrote."""

import tarfile

import pytest
from write_folders import ARCHIVE


@pytest.fixture(scope="session")
def _archived():
    with tarfile.open(ARCHIVE) as archive:
        return {entry.name: archive.extractfile(entry).read() for entry in archive if entry.isfile()}


@pytest.fixture
def unpacked(_archived, monkeypatch, tmp_path):
    """The working folder has them all."""
    for name, content in _archived.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content)
    monkeypatch.chdir(tmp_path)
    # The 3D picture costs a process of its own, and is drawn from bore.vtu alone.
    monkeypatch.setattr("hubshape.runs.store.outputs.draw_pressure", lambda bore, picture: picture.touch())
