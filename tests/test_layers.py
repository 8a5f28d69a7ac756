"""Imports go one way, only the top folder prints, and a class name means one thing."""

import ast
import re
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# A folder may import those before it. "" stands for the files that lie directly in the top folder.
ORDER = {
    "geometry": ["", "meshing", "metrology"],
    "materials": ["", "flow"],
    "fem": ["", "kernels", "solver", "mechanics", "forming", "shrink", "contact", "service", "calculix"],
    "postprocess": ["", "fatigue", "plots", "report"],
    "optimizer": [""],
    "standards": [""],
    "formats": ["", "decks", "tables", "flow", "points", "drawings"],
    "case": ["", "keys", "processes", "resolved"],
    "runs": [
        "",
        "store",
        "report",
        "jobs",
        "assessment",
        "design",
        "workshop",
        "study",
        "calibration",
        "checks",
    ],
    "app": ["api", "cli", ""],
}
FOLDERS = [(top, sub) for top, subs in ORDER.items() for sub in subs]
PUBLIC_NAMES = {"fem/calculix_results.py"}


def folder_of(parts):
    top, sub, *_ = (*parts, "") if parts[0] in ORDER else ("app", *parts)
    return top, sub if sub in ORDER[top] else ""


def imported_folders(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), "a relative import would hide its folder"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                package, *parts = f"{prefix}{alias.name}.".split(".")
                if package == "hubshape":
                    yield folder_of(parts)


def sources(top, sub):
    paths = (ROOT / top / sub).rglob("*.py") if sub else (ROOT / top).glob("*.py")
    return {path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8") for path in paths}


def test_every_form_of_import_is_seen():
    source = "import hubshape, numpy\nfrom hubshape import fem\ndef f(): from hubshape.case.keys import file"
    assert list(imported_folders(source)) == [("app", ""), ("fem", ""), ("case", "keys")]


@pytest.mark.parametrize("top", ORDER)
def test_every_folder_has_its_place(top):
    assert {path.parent.name for path in (ROOT / top).glob("*/*.py")} == set(ORDER[top]) - {""}


def test_the_manual_draws_the_folders_in_this_order():
    drawing = (ROOT / "docs/architecture.md").read_text(encoding="utf-8").split("```")[1]
    wanted = [name for top, subs in ORDER.items() for name in (top, *(f"  {sub}" for sub in subs if sub))]
    assert re.findall(r"^( *\w+)/", drawing, re.MULTILINE) == wanted


@pytest.mark.parametrize(("top", "sub"), FOLDERS)
def test_imports_go_one_way(top, sub):
    allowed = set(FOLDERS[: FOLDERS.index((top, sub)) + 1])
    if top == "standards":
        allowed = {("standards", ""), ("materials", "")}
    if sub == "cli":
        # The commands call the package as any user would.
        allowed.add(("app", ""))
    for path, source in sources(top, sub).items():
        assert path in PUBLIC_NAMES or set(imported_folders(source)) <= allowed, path


@pytest.mark.parametrize(("top", "sub"), [folder for folder in FOLDERS if folder[0] != "app"])
def test_lower_folders_never_print(top, sub):
    for path, source in sources(top, sub).items():
        names = {node.id for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Name)}
        assert "print" not in names, path


def test_no_class_name_is_used_twice():
    homes = defaultdict(list)
    for folder in FOLDERS:
        for path, source in sources(*folder).items():
            for node in ast.parse(source).body:
                if isinstance(node, ast.ClassDef):
                    homes[node.name].append(path)
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def imported_names(source):
    """Every dotted name that may be a module, also of late imports and those for type checking."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_no_files_import_each_other():
    """Neither directly nor through others. The commands call `hubshape`, which does not import them."""
    imports = {}
    for folder in FOLDERS:
        for path, source in sources(*folder).items():
            parts = Path("hubshape", path.removeprefix("app/")).with_suffix("").parts
            name = ".".join(parts).removesuffix(".__init__")
            imports[name] = set(imported_names(source)) - {name}
    assert "hubshape.fem.shrink.setup" in imports["hubshape.fem.shrink.fit"]
    TopologicalSorter(imports).prepare()  # Its CycleError names the files.
