"""The folder of a study: a run folder and a record for each case. docs/run-folder.md describes it."""

import hashlib
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from hubshape.fem.memory import tells_of_shortage
from hubshape.formats.files import plain, read_json, read_text, write_bytes, write_json, write_text
from hubshape.geometry.errors import InputError
from hubshape.runs.jobs.earlier import clear_earlier, keep_earlier
from hubshape.runs.store import earlier
from hubshape.runs.store import folder as run
from hubshape.runs.study.cases import Member, describe
from hubshape.runs.study.file import Parameters, Study

CASES, RECORDS, STUDY_FILE = "cases", "records", "study.toml"
TABLE, BANDS = "results.csv", "bands.csv"
RESULTS = (TABLE, BANDS, run.SUMMARY, run.REPORT, run.FIGURES)

# No dot at the start and no separator of another system: such a name cannot leave its folder.
_PLAIN_NAME = re.compile(r"\w[\w.+-]*(/\w[\w.+-]*)*", re.ASCII)


@dataclass(eq=False)
class Slot:
    """A case's place in the folder, and how far it has come."""

    member: Member
    folder: Path
    status: str = "pending"
    """Or "done", "failed", "timeout"."""
    message: str = ""
    summary: dict[str, Any] = field(default_factory=dict)
    format: int = run.FORMAT
    """That of its run folder, which tells the model that solved it."""


class StudyFolder:
    """Gives each case its slot. A case is known by what it resolves to, not by its place in the study."""

    def __init__(self, path: Path, study: Study, members: Sequence[Member]) -> None:
        self.path, self.members, self._study = path, members, study
        records = {
            int(file.stem): _read_record(file)
            for file in sorted((path / RECORDS).glob("*.json"))
            if file.stem.isdecimal()
        }
        stored = {self._name(record["case"], record["parameters"]): n for n, record in records.items()}
        former = {_canonical(record["parameters"]): n for n, record in records.items() if self._has_run(n)}
        began = {
            _canonical(record["parameters"]): n for n, record in records.items() if self._began(n, record)
        }
        free = (number for number in count(1) if number not in records and not self._folder(number).exists())
        slots: dict[str, Slot] = {}
        self.slots: list[Slot] = []
        """One for each member; members that resolve to the same case share theirs."""
        for member in members:
            number = began.get(_canonical(member.parameters))
            if number and (slot := self._earlier_slot(member, number, records[number])):
                name = self._name(records[number]["case"], records[number]["parameters"])
                self.slots.append(slots.setdefault(name, slot))
                continue
            member.case.require_solvable()
            case = run.identity(member.case)
            name = self._name(case, member.parameters)
            if name not in stored and (number := former.get(_canonical(member.parameters))):
                old, new = run.by_key(records[number]["case"]), self._binding(case, member.parameters)
                self._refuse(run.differences(old, new), member.parameters)
            if name not in slots:
                number = stored.get(name) or next(free)
                slots[name] = slot = Slot(member, self._folder(number))
                if (record := records.get(number)) and self._settles(record, case, number):
                    _fill(slot, record)
            self.slots.append(slots[name])

    def files(self, slot: Slot) -> dict[str, bytes]:
        """What the case's run folder holds so far, by relative path."""
        return read_files(slot.folder)

    def store(self, slot: Slot, written: Mapping[str, bytes], removed: Sequence[str]) -> None:
        """Bring the run folder to the state that a worker left its copy in."""
        if odd := [name for name in (*written, *removed) if not _PLAIN_NAME.fullmatch(name)]:
            raise InputError(f"a worker returned the file name {odd[0]!r}, which no run folder has")
        # The record claims the folder, and says that its files are not final.
        self.settle(slot, "pending")
        written = self._with_earlier_kept(slot.folder, written, removed)
        # Without its manifest a folder is no run folder, and a JSON file marks the arrays beside it as whole.
        for name in sorted(written, key=lambda name: (name != run.MANIFEST, name.endswith(".json"), name)):
            write_bytes(slot.folder / name, written[name])
        for name in removed:
            (slot.folder / name).unlink(missing_ok=True)
        run.sweep(slot.folder)

    def settle(
        self,
        slot: Slot,
        status: str,
        message: str = "",
        summary: dict[str, Any] | None = None,
        retry: bool = False,
    ) -> None:
        """Record how the case ended. ``retry`` is for a cause that lay in the machine, not in the case."""
        manifest = run.read_manifest(slot.folder)
        slot.format = manifest.format if manifest else run.FORMAT
        record = {
            "format": slot.format,
            "parameters": slot.member.parameters,
            "commands": self._study.commands,
            "status": status,
            "message": message,
            "retry": retry,
            "timeout": self._study.settings.timeout,
            "case": run.identity(slot.member.case),
            "summary": summary or {},
        }
        write_json(
            self.path / RECORDS / f"{slot.folder.name}.json", record | {"digest": _digest(plain(record))}
        )
        slot.status, slot.message, slot.summary = status, message, summary or {}

    def _folder(self, number: int) -> Path:
        return self.path / CASES / f"{number:04d}"

    def _has_run(self, number: int) -> bool:
        return any((self._folder(number) / name).exists() for name in (run.STATES, run.SUMMARY))

    def _began(self, number: int, record: dict[str, Any]) -> bool:
        """Whether the earlier model began this case."""
        return _format(record) == earlier.EARLIER_FORMAT or (self._folder(number) / earlier.START).exists()

    def _earlier_slot(self, member: Member, number: int, record: dict[str, Any]) -> Slot | None:
        """The record's, with its values for the keys that the member leaves out; None if it is of no use."""
        case, stored = member.case, record["case"]
        free, old = earlier.left_out(case), _format(record) == earlier.EARLIER_FORMAT
        void = earlier.without_effect(case, stored) if old else set()
        binding = self._binding(run.identity(case), member.parameters)
        if changes := run.differences(
            run.by_key(stored), {k: v for k, v in binding.items() if k not in free | void}
        ):
            if self._has_run(number):
                self._refuse(changes, member.parameters)
            return None
        today = earlier.as_stored(case, stored, free)
        if old and not earlier.is_formed(stored) and earlier.EDGE not in case.stated:
            today = earlier.as_cut(today)
        slot = Slot(Member(member.parameters, today), self._folder(number))
        if self._settles(record, run.identity(today), number, void):
            _fill(slot, record)
        return slot if slot.status != "pending" or self._has_run(number) else None

    @staticmethod
    def _with_earlier_kept(
        folder: Path, written: Mapping[str, bytes], removed: Sequence[str]
    ) -> Mapping[str, bytes]:
        """Repeat in their order the steps by which a worker left format 1, and give what is left to write."""
        if not earlier.is_earlier(run.read_manifest(folder)):
            return written
        if f"{earlier.EARLIER}/{run.MANIFEST}" in written:
            keep_earlier(folder)
        files = read_files(folder) | dict(written)
        if earlier.START not in files:
            return written
        write_bytes(folder / earlier.START, files[earlier.START])
        clear_earlier(folder)
        return {name: content for name, content in files.items() if name not in removed}

    def _binding(self, case: dict[str, Any], parameters: Parameters) -> dict[str, Any]:
        optimizing = self._study.commands[0] == "optimize"
        return {
            key: value
            for key, value in run.by_key(case).items()
            if run.binds(key, optimizing) or key in parameters
        }

    def _name(self, case: dict[str, Any], parameters: Parameters) -> str:
        return _canonical(self._binding(case, parameters))

    def _settles(
        self, record: dict[str, Any], case: dict[str, Any], number: int, void: Iterable[str] = ()
    ) -> bool:
        """Whether running the case again could only repeat the record. The ``void`` keys have no effect."""
        changed = run.differences(run.by_key(record["case"]), run.by_key(case)).keys() - {"title", *void}
        retry = record["retry"] or tells_of_shortage(record["message"])
        if changed or retry or tuple(record["commands"]) != self._study.commands:
            return False
        if record["status"] == "timeout":
            return bool(record["timeout"] == self._study.settings.timeout)
        return self._folder(number).is_dir()

    def _refuse(self, changes: dict[str, str], parameters: Parameters) -> None:
        told = "; ".join(f"{key} {change}" for key, change in changes.items())
        raise InputError(
            f"{self.path} holds a study of another case (for {describe(parameters)}: {told}); "
            "choose another folder with --out"
        )


@contextmanager
def open_study(path: Path, study: Study, members: Sequence[Member]) -> Iterator[StudyFolder]:
    """Hold the folder for this study. One that is refused is left as it was."""
    with run.locked(path):
        manifest = run.read_versioned(path / run.STUDY_MANIFEST, ["command"])
        command = study.commands[0]
        # A user may well keep the study file in the folder, under the very name of its copy.
        own_copy = (path / STUDY_FILE).resolve() != study.path.resolve()
        if manifest is None:
            names = (run.MANIFEST, CASES, RECORDS, *RESULTS, *[STUDY_FILE] * own_copy)
            if clashes := [name for name in names if (path / name).exists()]:
                raise InputError(
                    f"{path} is no study folder, but has {clashes[0]}; choose another with --out"
                )
        elif manifest["command"] != command and (path / RECORDS).exists():
            raise InputError(
                f"{path} holds another study (command was {manifest['command']}, is {command}); "
                "choose another folder with --out"
            )
        folder = StudyFolder(path, study, members)
        newest = max(slot.format for slot in folder.slots)
        head = {
            "format": max(newest, manifest["format"]) if manifest else run.FORMAT,
            "command": command,
            "name": study.path.stem,
            "versions": run.versions(),
        }
        write_json(path / run.STUDY_MANIFEST, head)
        if own_copy:
            write_text(path / STUDY_FILE, read_text(study.path))
        run.sweep(path)
        yield folder


def read_files(folder: Path) -> dict[str, bytes]:
    """The whole files of a run folder, by relative path: not its lock, and none that is half written."""
    named = {file.relative_to(folder).as_posix(): file for file in folder.rglob("*") if file.is_file()}
    return {name: file.read_bytes() for name, file in named.items() if _PLAIN_NAME.fullmatch(name)}


def _format(record: dict[str, Any]) -> int:
    return int(record.get("format", earlier.EARLIER_FORMAT))


def _fill(slot: Slot, record: dict[str, Any]) -> None:
    slot.status, slot.message, slot.summary = record["status"], record["message"], record["summary"]
    slot.format = _format(record)


def _read_record(file: Path) -> dict[str, Any]:
    """The table and the report are made from the records alone, so an edited one is as bad as a torn one."""
    with suppress(InputError):
        record = read_json(file, ["digest"])
        if record.pop("digest") == _digest(record):
            return record
    raise InputError(f"{file} is damaged or cannot be read; delete it to have its case run anew")


def _digest(record: dict[str, Any]) -> str:
    return hashlib.sha256(_canonical(record).encode()).hexdigest()


def _canonical(values: Mapping[str, Any]) -> str:
    """A text that is the same for equal values, such as 7 and 7.0."""
    return json.dumps(json.loads(json.dumps(values), parse_int=float), sort_keys=True)
