"""The benchmark that runs the manual's examples must know every one of them."""

from benchmarks.manual import ROOT, commands, examples
from benchmarks.manual_files import PAGES
from hubshape.case.keys.file import bundled_cases


def test_each_page_with_examples_is_run_and_each_file_that_it_shows_has_a_use():
    names = ["README", *(page.stem for page in (ROOT / "docs").glob("*.md"))]
    files = {
        name: sum(language not in ("sh", "python") for language, _ in found)
        for name in names
        if (found := examples(name))
    }
    assert files == {name: len(page.files) for name, page in PAGES.items()}


def test_no_example_puts_a_changed_case_where_other_pages_expect_the_bundled_one():
    blocks = [text for name in PAGES for language, text in examples(name) if language == "sh"]
    lines = [words for text in blocks for words in commands(text) if words[:2] == ["hubshape", "optimize"]]
    changed = [words for words in lines if words[2] in bundled_cases() and "--set" in words]
    assert changed
    assert [words for words in changed if "--out" not in words] == []
