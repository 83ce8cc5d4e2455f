"""Turns captures into rows of amsa's own tables, a batch at a time. It knows nothing of Spark."""

from __future__ import annotations

import hashlib
import json
import os
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyarrow import parquet  # type: ignore[import-untyped,unused-ignore]

from amsa._command import Error, find_command

Row = dict[str, Any]

# The version of the data set, which is that of amsa's tables.
SCHEMA = 1
TABLES = ("launches", "causes")

# amsa writes no tables unless it can read some input, so each call gets this log of no launch.
BLANK = b"--------- beginning of main\n01-01 00:00:00.000     1     1 I amsa    : no launch\n"
CAPTURE_KINDS = ("perfetto", "systrace", "logcat", "dumpsys", "bugreport")


class Failure(Error):
    """amsa ended with no answer."""

    def __init__(self, problem: str, message: str) -> None:
        super().__init__(message)
        self.problem = problem


def error_row(capture: str, problem: str, message: str, member: str = "") -> Row:
    keys = {"table": "errors", "schema": SCHEMA, "capture": capture, "input": capture + member}
    return {**keys, "problem": problem, "error": message}


@dataclass(frozen=True)
class Batches:
    """How amsa is run. A batch is at most `files` and `size` bytes, or else one capture."""

    files: int = 100
    size: int = 256 << 20
    timeout_seconds: float = 300
    command: str | None = None

    def columns(self) -> dict[str, str]:
        """Arrow's type for each column that this amsa writes."""
        with tempfile.TemporaryDirectory(prefix="amsa-") as folder:
            self._run(Path(folder), [])
            schemas = [parquet.read_schema(Path(folder, f"{it}.parquet")) for it in TABLES]
        return {field.name: str(field.type) for schema in schemas for field in schema}

    def rows(self, captures: Iterable[tuple[str, bytes]]) -> Iterator[Row]:
        """At least one row for each name and content, the same whatever else is in its batch."""
        with tempfile.TemporaryDirectory(prefix="amsa-") as temporary:
            folder, size = Path(temporary), 0
            batch: dict[str, str] = {}
            for name, content in captures:
                if batch and (len(batch) >= self.files or size + len(content) > self.size):
                    yield from self._drain(folder, batch)
                    batch, size = {}, 0
                # Safe on any file system, and found nowhere else in amsa's answer.
                file = hashlib.sha256(name.encode()).hexdigest()[:32]
                (folder / file).write_bytes(content)
                batch[file] = name
                size += len(content)
            if batch:
                yield from self._drain(folder, batch)

    def _drain(self, folder: Path, batch: dict[str, str]) -> Iterator[Row]:
        try:
            self._run(folder, list(batch))
        except Failure as failure:
            # If amsa fails with no capture too, the machine is at fault, and so the task must fail.
            self._run(folder, [])
            for file, name in batch.items():
                if len(batch) == 1:
                    yield error_row(name, failure.problem, str(failure).replace(file, name))
                else:
                    yield from self._drain(folder, {file: name})
        else:
            yield from _answer(folder, batch)
        for file in batch:
            (folder / file).unlink(missing_ok=True)

    def _run(self, folder: Path, files: list[str]) -> None:
        """Leaves the tables of these files in the folder."""
        tables = [folder / f"{it}.parquet" for it in TABLES]
        for table in tables:
            table.unlink(missing_ok=True)
        (folder / "blank").write_bytes(BLANK)
        command = os.path.abspath(self.command or find_command())
        try:
            done = subprocess.run(
                [command, "analyze", "--separately", "--tables", ".", "blank", *files],
                check=False,
                cwd=folder,
                # Spark gives a task one core.
                env={"RAYON_NUM_THREADS": "1", "POLARS_MAX_THREADS": "1", **os.environ},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                timeout=self.timeout_seconds,
            )
        except subprocess.TimeoutExpired:
            message = f"amsa took over {self.timeout_seconds:g} s; raise --timeout"
            raise Failure("timed_out", message) from None
        except OSError as error:
            raise Error(f"{command} cannot be run: {error}; install amsa on each node") from error
        # 2 also stands for an input that cannot be read, which the tables tell of.
        if done.returncode not in (0, 2) or not all(it.exists() for it in tables):
            code = done.returncode
            ending = f"signal {-code}" if code < 0 else f"exit code {code}"
            said = done.stderr.decode(errors="replace").strip()[-1000:]
            raise Failure("amsa_failed", f"amsa ended with {ending}. {said}".strip())


def _answer(folder: Path, batch: dict[str, str]) -> Iterator[Row]:
    """The rows of the tables in the folder, and one for each capture that they leave out."""
    silent = dict(batch)
    for table in TABLES:
        with parquet.ParquetFile(folder / f"{table}.parquet") as source:
            for part in source.iter_batches(batch_size=100, use_threads=False):
                for row in part.to_pylist():
                    file = row["input"].partition("!")[0]
                    # Others are the launches of a saved result.
                    if file in batch:
                        silent.pop(file, None)
                        name = batch[file]
                        yield {**_renamed(row, file, name), "table": table, "capture": name}
    metadata = parquet.read_metadata(folder / "launches.parquet").metadata
    reasons: dict[str, str] = {}
    cut_short: set[str] = set()
    for read in json.loads(metadata[b"amsa.analysis"])["inputs"]:
        file, mark, member = read["name"].partition("!")
        if file not in batch:
            continue
        if read["error"] is not None:
            silent.pop(file, None)
            message = "it " + read["error"].replace(file, batch[file])
            yield error_row(batch[file], "unreadable", message, mark + member)
        elif read["kind"] not in CAPTURE_KINDS:
            reasons.setdefault(file, "it is a saved result; give the captures that it came from")
        elif read["kind"] == "dumpsys":
            reasons.setdefault(file, "it is a dump of the task hierarchy; collect a trace or a log")
        elif read["notes"]:
            # What is wrong with the file comes before advice, which ends in a command.
            notes = sorted(read["notes"], key=lambda it: bool(it["command"]))
            said = (note[key] for note in notes for key in ("message", "command"))
            reasons.setdefault(file, " ".join(filter(None, said)))
            if any(note["id"] == "cut_short" for note in notes):
                cut_short.add(file)
    for file, name in silent.items():
        problem = "cut_short" if file in cut_short else "no_launch"
        yield error_row(name, problem, reasons.get(file, "no launch").replace(file, name))


def _renamed(row: Row, file: str, name: str) -> Row:
    """The row with the capture's own name in place of its temporary one."""
    in_json = json.dumps(name, ensure_ascii=False)[1:-1]
    return {
        key: it.replace(file, in_json if key.endswith("_json") else name)
        if isinstance(it, str)
        else it
        for key, it in row.items()
    }
