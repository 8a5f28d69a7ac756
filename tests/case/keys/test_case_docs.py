"""docs/cases.md follows the schema. Run this file as a script to write it anew."""

import re
from pathlib import Path

from hubshape.case.keys.template import reference_page
from hubshape.case.resolved.case import load_case

PAGE = Path(__file__).parents[3] / "docs" / "cases.md"


def current_page():
    round_case, lobed_case = (load_case(name, {"title": None}) for name in ("round-250", "trochoid-80"))
    return reference_page(round_case.settings, lobed_case.settings)


def test_the_page_is_current():
    assert PAGE.read_text(encoding="utf-8") == current_page(), "run: python tests/case/keys/test_case_docs.py"


def test_the_example_on_the_page_is_a_case(tmp_path):
    (tmp_path / "example.toml").write_text(re.search(r"```toml\n(.*?)```", current_page(), re.DOTALL)[1])
    assert load_case(tmp_path / "example.toml").bore.lobes == 5


if __name__ == "__main__":
    PAGE.write_text(current_page(), encoding="utf-8")
