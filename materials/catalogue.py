"""The steels that a case can name."""

import tomllib
from pathlib import Path
from typing import Any

STEELS = Path(__file__).with_name("data")
"""The folder of ``materials.toml`` and of the flow curves that it names."""


def named_steels() -> dict[str, dict[str, dict[str, Any]]]:
    """For "hub" and "shaft": the case keys of each steel, by its name."""
    return tomllib.loads((STEELS / "materials.toml").read_text(encoding="utf-8"))
