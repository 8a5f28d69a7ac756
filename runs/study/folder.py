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
from hubshape.formats.files import read_json, read_text, write_bytes, write_json, write_text
from hubshape.formats.record_files import as_dict, from_dict, write_record
from hubshape.geometry.errors import InputError
from hubshape.runs.jobs.earlier import clear_earlier, keep_earlier
from hubshape.runs.store import earlier
from hubshape.runs.store import folder as run
from hubshape.runs.study.cases import Variant, describe
from hubshape.runs.study.file import Parameters, Study
from hubshape.runs.study.records import CaseRecord, CaseStatus, StudyManifest

CASES, RECORDS, STUDY_FILE = "cases", "records", "study.toml"
TABLE, UNITS, BANDS = "results.csv", "units.csv", "bands.csv"
RESULTS = (TABLE, UNITS, BANDS, run.SUMMARY, run.REPORT, run.FIGURES)

# No dot at the start and no separator of another system: such a name cannot leave its folder.
_PLAIN_NAME = re.compile(r"\w[\w.+-]*(/\w[\w.+-]*)*", re.ASCII)


@dataclass(eq=False)
class CaseRun:
    """The run of one case: its folder, and how far it has come."""

    variant: Variant
    folder: Path
    status: CaseStatus = "pending"
    message: str = ""
    summary: dict[str, Any] = field(default_factory=dict)
    format: int = run.FORMAT
    """That of its run folder, which tells the model that solved it."""


class StudyFolder:
    """Gives each case its run folder: the stored one, or else a new one.

    A case is recognised by its resolved keys, not by its place in the study file. So a grid may grow.
    """

    def __init__(self, path: Path, study: Study, variants: Sequence[Variant]) -> None:
        self.path, self.variants, self._study = path, variants, study
        records = {
            int(file.stem): _read_record(file)
            for file in sorted((path / RECORDS).glob("*.json"))
            if file.stem.isdecimal()
        }
        by_name = {self._name(record.case, record.parameters): n for n, record in records.items()}
        by_parameters = {
            _canonical(record.parameters): n for n, record in records.items() if self._has_run(n)
        }
        of_format_1 = {
            _canonical(record.parameters): n
            for n, record in records.items()
            if self._began_in_format_1(n, record)
        }
        free = (number for number in count(1) if number not in records and not self._folder(number).exists())
        case_runs: dict[str, CaseRun] = {}
        self.case_runs: list[CaseRun] = []
        """One for each variant; variants that resolve to the same case share theirs."""
        for variant in variants:
            number = of_format_1.get(_canonical(variant.parameters))
            if number and (case_run := self._format_1_run(variant, number, records[number])):
                name = self._name(records[number].case, records[number].parameters)
                self.case_runs.append(case_runs.setdefault(name, case_run))
                continue
            variant.case.require_solvable()
            if number := by_parameters.get(_canonical(variant.parameters)):
                variant = Variant(
                    variant.parameters, run.as_begun(variant.case, run.read_manifest(self._folder(number)))
                )
            case = run.identity(variant.case)
            name = self._name(case, variant.parameters)
            if name not in by_name and (number := by_parameters.get(_canonical(variant.parameters))):
                old, new = run.by_key(records[number].case), self._identifying_keys(case, variant.parameters)
                self._refuse(run.differences(old, new), variant.parameters)
            if name not in case_runs:
                number = by_name.get(name) or next(free)
                case_runs[name] = case_run = CaseRun(variant, self._folder(number))
                if (record := records.get(number)) and self._is_final(record, case, number):
                    _restore(case_run, record)
            self.case_runs.append(case_runs[name])

    def files(self, case_run: CaseRun) -> dict[str, bytes]:
        """What the case's run folder holds so far, by relative path."""
        return read_files(case_run.folder)

    def store(self, case_run: CaseRun, written: Mapping[str, bytes], removed: Sequence[str]) -> None:
        """Bring the run folder to the state that a worker left its copy in."""
        if odd := [name for name in (*written, *removed) if not _PLAIN_NAME.fullmatch(name)]:
            raise InputError(f"a worker returned the file name {odd[0]!r}, which no run folder has")
        # The record claims the folder, and says that its files are not final.
        self.record_status(case_run, "pending")
        written = self._convert_format_1(case_run.folder, written, removed)
        # Without its manifest a folder is no run folder, and a JSON file marks the arrays beside it as whole.
        for name in sorted(written, key=lambda name: (name != run.MANIFEST, name.endswith(".json"), name)):
            write_bytes(case_run.folder / name, written[name])
        for name in removed:
            (case_run.folder / name).unlink(missing_ok=True)
        run.sweep(case_run.folder)

    def record_status(
        self,
        case_run: CaseRun,
        status: CaseStatus,
        message: str = "",
        summary: dict[str, Any] | None = None,
        retry: bool = False,
    ) -> None:
        """Record how the case ended. ``retry`` is for a cause that lay in the machine, not in the case."""
        manifest = run.read_manifest(case_run.folder)
        case_run.format = manifest.format if manifest else run.FORMAT
        record = CaseRecord(
            format=case_run.format,
            parameters=case_run.variant.parameters,
            commands=self._study.commands,
            status=status,
            message=message,
            retry=retry,
            timeout=self._study.settings.timeout,
            case=run.identity(case_run.variant.case),
            summary=summary or {},
        )
        content = as_dict(record)
        write_json(
            self.path / RECORDS / f"{case_run.folder.name}.json", content | {"digest": _digest(content)}
        )
        case_run.status, case_run.message, case_run.summary = status, message, summary or {}

    def _folder(self, number: int) -> Path:
        return self.path / CASES / f"{number:04d}"

    def _has_run(self, number: int) -> bool:
        return any((self._folder(number) / name).exists() for name in (run.STATES, run.SUMMARY))

    def _began_in_format_1(self, number: int, record: CaseRecord) -> bool:
        """Whether the old model began this case, even if today's has gone on with it."""
        return record.format == earlier.EARLIER_FORMAT or (self._folder(number) / earlier.START).exists()

    def _format_1_run(self, variant: Variant, number: int, record: CaseRecord) -> CaseRun | None:
        """The stored run of a case that the old model began, or None if nothing of it can be used.

        Keys that the case leaves out take the stored values, not today's defaults.
        """
        case, stored = variant.case, record.case
        free, old = earlier.left_out(case), record.format == earlier.EARLIER_FORMAT
        ignored = earlier.without_effect(case, stored) if old else set()
        identifying = self._identifying_keys(run.identity(case), variant.parameters)
        if changes := run.differences(
            run.by_key(stored), {k: v for k, v in identifying.items() if k not in free | ignored}
        ):
            if self._has_run(number):
                self._refuse(changes, variant.parameters)
            return None
        today = earlier.as_stored(case, stored, free)
        if old and not earlier.is_formed(stored) and earlier.EDGE not in case.stated:
            today = earlier.as_cut(today)
        case_run = CaseRun(Variant(variant.parameters, today), self._folder(number))
        if self._is_final(record, run.identity(today), number, ignored):
            _restore(case_run, record)
        return case_run if case_run.status != "pending" or self._has_run(number) else None

    @staticmethod
    def _convert_format_1(
        folder: Path, written: Mapping[str, bytes], removed: Sequence[str]
    ) -> Mapping[str, bytes]:
        """If the worker has converted its copy of the folder from format 1, do the same here.

        The steps keep their order, so that a kill loses nothing. Returns the files that are left to write.
        """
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

    def _identifying_keys(self, case: dict[str, Any], parameters: Parameters) -> dict[str, Any]:
        """The keys in which two cases must agree to share a run folder."""
        optimizing = self._study.commands[0] == "optimize"
        return {
            key: value
            for key, value in run.by_key(case).items()
            if run.binds(key, optimizing) or key in parameters
        }

    def _name(self, case: dict[str, Any], parameters: Parameters) -> str:
        return _canonical(self._identifying_keys(case, parameters))

    def _is_final(
        self, record: CaseRecord, case: dict[str, Any], number: int, ignored: Iterable[str] = ()
    ) -> bool:
        """Whether running the case again could only repeat the record. ``ignored`` keys have no effect."""
        changed = run.differences(run.by_key(record.case), run.by_key(case)).keys() - {"title", *ignored}
        retry = record.retry or tells_of_shortage(record.message)
        if changed or retry or record.commands != self._study.commands:
            return False
        if record.status == "timeout":
            return record.timeout == self._study.settings.timeout
        return self._folder(number).is_dir()

    def _refuse(self, changes: dict[str, str], parameters: Parameters) -> None:
        listed = "; ".join(f"{key} {change}" for key, change in changes.items())
        raise InputError(
            f"{self.path} holds a study of another case (for {describe(parameters)}: {listed}); "
            "choose another folder with --out"
        )


@contextmanager
def open_study(path: Path, study: Study, variants: Sequence[Variant]) -> Iterator[StudyFolder]:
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
        folder = StudyFolder(path, study, variants)
        newest = max(case_run.format for case_run in folder.case_runs)
        head = StudyManifest(
            format=max(newest, manifest["format"]) if manifest else run.FORMAT,
            command=command,
            name=study.path.stem,
            versions=run.versions(),
        )
        write_record(path / run.STUDY_MANIFEST, head)
        if own_copy:
            write_text(path / STUDY_FILE, read_text(study.path))
        run.sweep(path)
        yield folder


def read_files(folder: Path) -> dict[str, bytes]:
    """The whole files of a run folder, by relative path: not its lock, and none that is half written."""
    named = {file.relative_to(folder).as_posix(): file for file in folder.rglob("*") if file.is_file()}
    return {name: file.read_bytes() for name, file in named.items() if _PLAIN_NAME.fullmatch(name)}


def _restore(case_run: CaseRun, record: CaseRecord) -> None:
    case_run.status, case_run.message, case_run.summary = record.status, record.message, record.summary
    case_run.format = record.format


def _read_record(file: Path) -> CaseRecord:
    """The table and the report are made from the records alone, so an edited record is refused too."""
    with suppress(InputError):
        content = read_json(file, ["digest"])
        if content.pop("digest") == _digest(content):
            return from_dict(content, CaseRecord, source=file)
    raise InputError(f"{file} is damaged or cannot be read; delete it to have its case run anew")


def _digest(content: dict[str, Any]) -> str:
    return hashlib.sha256(_canonical(content).encode()).hexdigest()


def _canonical(values: Mapping[str, Any]) -> str:
    """A text that is the same for equal values, such as 7 and 7.0."""
    return json.dumps(json.loads(json.dumps(values), parse_int=float), sort_keys=True)
