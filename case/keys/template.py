"""Cases as text: the resolved case, the commented file to edit, and the manual's page on the keys."""

import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import tomlkit

from hubshape.case.keys.schema import TABLE_KEYS, CaseFile, FileSection, flatten, sections
from hubshape.formats.files import read_text

_RESOLVED, _WARNING = "# Every default is written out, so no key follows another.", "# warning: "

_PAGE_HEAD = """\
# Case files

<!-- Generated from case/keys/schema.py by `python tests/case/keys/test_case_docs.py`. -->

A case is a TOML file. Lengths are in mm, stresses in MPa, angles in degrees; paths are relative to the file.
z runs from the hub's edge at the shaft's shoulder (0) to the edge at the punch (L).
`hubshape init CASE` writes a file with every key. This one is complete:

```toml
[bore]
lobes = 5
diameter = 40

[hub]
length = 25
outer_diameter = 75

[target]
pressure = 100
```

Every key of a shaft and a hub may be left out. The defaults below are those of the published
joint with a diameter of 25 mm; where two stand,
the first is for a round bore and the second for a lobed one. At another diameter the lengths grow
in proportion, the stiffnesses fall in proportion, and the torque grows with the cube.

[Tables](tables.md) may be text files or Excel workbooks. Their first column starts at 0; z ends at the hub's
length.
"""


def resolved_toml(content: dict[str, Any], warnings: Iterable[str] = ()) -> str:
    """A case file with every key pinned. The ``warnings`` of its run become comments."""
    head = [_RESOLVED]
    printable = ("".join(letter if letter.isprintable() else " " for letter in text) for text in warnings)
    return "\n".join([*head, *(_WARNING + text for text in printable), tomlkit.dumps(content)])


def is_resolved(path: Path) -> bool:
    """Whether the file is one of `resolved_toml`, or a copy of one."""
    return _RESOLVED in read_text(path).splitlines()


def noted_warnings(path: Path) -> list[str]:
    """The warnings in the comments of a file of `resolved_toml`."""
    lines = read_text(path).splitlines() if is_resolved(path) else []
    return [line.removeprefix(_WARNING) for line in lines if line.startswith(_WARNING)]


def commented_toml(given: CaseFile, resolved: CaseFile, left_out: tuple[str, ...] = ()) -> str:
    """A file to edit. Defaults stay comments, so that they go on following the keys that are changed.

    ``left_out`` is how the keys begin that it does not show.
    """
    stated = flatten(given.model_dump(exclude_unset=True, exclude_none=True))
    defaults = flatten(resolved.model_dump(exclude_none=True))
    lines = ["# A key behind # shows its default for this case as it stands; remove the # to set it."]
    for name, section in sections().items():
        if f"{name}." in left_out:
            continue
        if name == "optimizer.schedule":
            lines += ["", *_comment(str(section.__doc__)), *_stage_lines(stated.get(name))]
            continue
        if name:
            lines += ["", f"[{name}]  # {section.__doc__}"]
        for key, description in _keys(section):
            dotted = f"{name}.{key}".lstrip(".")
            if dotted.startswith(left_out):
                continue
            default = f"{key}.csv" if dotted in TABLE_KEYS else defaults.get(dotted)
            shown = "..." if default is None else _literal(default)
            lines += _comment(description)
            lines.append(f"{key} = {_literal(stated[dotted])}" if dotted in stated else f"# {key} = {shown}")
    return "\n".join(lines) + "\n"


def reference_page(round_case: CaseFile, lobed_case: CaseFile) -> str:
    """docs/cases.md, with the defaults of two resolved cases."""
    defaults = [flatten(case.model_dump(exclude_none=True)) for case in (round_case, lobed_case)]
    lines = [_PAGE_HEAD.rstrip()]
    for name, section in sections().items():
        if name:
            header = f"[[{name}]]" if "." in name else f"[{name}]"
            lines += ["", f"## `{header}`", "", str(section.__doc__)]
        lines += ["", "| Key | Default | Meaning |", "|---|---|---|"]
        for key, description in _keys(section):
            dotted, field = f"{name}.{key}".lstrip("."), section.model_fields[key]
            values = [case.get(dotted, None if field.is_required() else field.default) for case in defaults]
            shown = [f"`{_literal(v)}`" for v in values if v is not None and dotted not in TABLE_KEYS]
            default = "required" if field.is_required() else "; ".join(dict.fromkeys(shown))
            lines.append(f"| `{key}` | {default} | {description} |")
    return "\n".join(lines) + "\n"


def _keys(section: type[FileSection]) -> Iterator[tuple[str, str]]:
    """Keys with their descriptions; the section's own come before those it inherits."""
    for key in sorted(section.model_fields, key=lambda key: key not in section.__annotations__):
        if description := section.model_fields[key].description:
            yield key, description


def _stage_lines(stages: list[dict[str, Any]] | None) -> Iterator[str]:
    for stage in stages or [{"iterations": 10, "gain": 2.0, "wavelength": 0.5}]:
        for line in ["[[optimizer.schedule]]", *(f"{key} = {_literal(v)}" for key, v in stage.items())]:
            yield line if stages else f"# {line}"


def _comment(text: str) -> list[str]:
    return [f"## {line}" for line in textwrap.wrap(text, 105)]


def _literal(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{key}" = {_literal(part)}' for key, part in value.items()) + "}"
    return tomlkit.item(value).as_string()
