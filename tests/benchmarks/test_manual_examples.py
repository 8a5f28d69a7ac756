"""The benchmark that runs the manual's examples must know every one of them."""

from benchmarks.manual import ROOT, examples
from benchmarks.manual_files import PAGES


def test_each_page_with_examples_is_run_and_each_file_that_it_shows_has_a_use():
    names = ["README", *(page.stem for page in (ROOT / "docs").glob("*.md"))]
    files = {
        name: sum(language not in ("sh", "python") for language, _ in found)
        for name in names
        if (found := examples(name))
    }
    assert files == {name: len(page.files) for name, page in PAGES.items()}
