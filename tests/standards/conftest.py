import pytest
import tomlkit

import hubshape


@pytest.fixture
def check(tmp_path):
    """The summary of a check, from a file with these sections."""

    def run(kind, **sections):
        (tmp_path / "check.toml").write_text(tomlkit.dumps(sections), encoding="utf-8")
        return hubshape.check(kind, tmp_path / "check.toml").summary

    return run


@pytest.fixture
def example():
    """The summary of a bundled example; ``fit__length=3`` overrides ``fit.length``."""
    from hubshape.runs.checks.kinds import EXAMPLES

    def run(name, **changes):
        overrides = {key.replace("__", "."): value for key, value in changes.items()}
        return hubshape.check(EXAMPLES[name], name, overrides=overrides).summary

    return run
