"""Turns captures into rows of amsa's tables, one batch at a time. It does not depend on Spark."""

from __future__ import annotations

import json
import os
import subprocess
import tempfile
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow  # type: ignore[import-untyped,unused-ignore]
from pyarrow import RecordBatch, parquet  # type: ignore[import-untyped,unused-ignore]

from amsa._command import Error, find_command

Row = dict[str, Any]

# The version of the data set, which is also the version of amsa's tables.
SCHEMA = 1
TABLES = ("launches", "causes", "fixes")
# A launch's row holds its whole JSON, which is often 100 kB.
ROWS_AT_ONCE = {"launches": 100, "causes": 10_000, "fixes": 1000}


class BatchFailure(Error):
    """amsa ended without a result."""

    def __init__(self, problem: str, message: str) -> None:
        super().__init__(message)
        self.problem = problem


def error_row(capture: str, problem: str, message: str) -> Row:
    keys = {"table": "errors", "schema": SCHEMA, "capture": capture, "input": capture}
    return {**keys, "problem": problem, "error": message}


@dataclass(frozen=True)
class Batches:
    """How amsa is run. A batch has at most `files` captures and `size` bytes, or one capture."""

    files: int = 100
    size: int = 256 << 20
    timeout_seconds: float = 300
    command: str | None = None
    ready: str | None = None

    def columns(self) -> dict[str, str]:
        """Returns the Arrow type of each column that the amsa command writes."""
        with tempfile.TemporaryDirectory(prefix="amsa-") as folder:
            self._run(Path(folder), {})
            schemas = [parquet.read_schema(Path(folder, f"{name}.parquet")) for name in TABLES]
        return {field.name: str(field.type) for schema in schemas for field in schema}

    def rows(self, captures: Iterable[tuple[str, bytes]]) -> Iterator[Row]:
        """Yields at least one row for each name and content. Batching does not change the rows."""
        for part in self.record_batches(captures):
            yield from part.to_pylist()

    def record_batches(self, captures: Iterable[tuple[str, bytes]]) -> Iterator[RecordBatch]:
        """Yields the same rows as Arrow record batches, each with the columns of one table."""
        with tempfile.TemporaryDirectory(prefix="amsa-") as temporary:
            folder, size = Path(temporary), 0
            batch: dict[str, str] = {}  # The name of the capture in each temporary file.
            for name, content in captures:
                is_full = len(batch) >= self.files or size + len(content) > self.size
                # A row's input must identify one capture of the batch.
                clashes = any(_is_within(name, it) or _is_within(it, name) for it in batch.values())
                if batch and (is_full or clashes):
                    yield from self._drain(folder, batch)
                    batch, size = {}, 0
                file = str(len(batch))
                (folder / file).write_bytes(content)
                batch[file] = name
                size += len(content)
            if batch:
                yield from self._drain(folder, batch)

    def _drain(self, folder: Path, batch: dict[str, str]) -> Iterator[RecordBatch]:
        try:
            errors = self._run(folder, batch)
        except BatchFailure as failure:
            # If amsa also fails with no capture, the machine is at fault and the task must fail.
            self._run(folder, {})
            for file, name in batch.items():
                if len(batch) == 1:
                    yield _error_batch([error_row(name, failure.problem, str(failure))])
                else:
                    yield from self._drain(folder, {file: name})
        else:
            yield from _read_tables(folder, batch.values())
            if errors:
                yield _error_batch([{"table": "errors", "schema": SCHEMA, **it} for it in errors])
        for file in batch:
            (folder / file).unlink(missing_ok=True)

    def _run(self, folder: Path, batch: dict[str, str]) -> list[Row]:
        """Writes the tables of the batch into the folder, and returns its errors."""
        tables = [folder / f"{name}.parquet" for name in TABLES]
        for table in tables:
            table.unlink(missing_ok=True)
        (folder / "batch.json").write_text(json.dumps(list(batch.items())))
        command = os.path.abspath(self.command or find_command())
        try:
            done = subprocess.run(
                [command, "analyze", "--batch", "batch.json", *filter(None, [self.ready])],
                check=False,
                cwd=folder,
                # Spark gives a task one core.
                env={"RAYON_NUM_THREADS": "1", "POLARS_MAX_THREADS": "1", **os.environ},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=self.timeout_seconds,
            )
        except subprocess.TimeoutExpired:
            message = f"amsa took over {self.timeout_seconds:g} s; raise --timeout"
            raise BatchFailure("timed_out", message) from None
        except OSError as error:
            raise Error(f"{command} cannot be run: {error}; install amsa on each node") from error
        if done.returncode != 0 or not all(table.exists() for table in tables):
            code = done.returncode
            ending = f"signal {-code}" if code < 0 else f"exit code {code}"
            stderr = done.stderr.decode(errors="replace").strip()[-1000:]
            raise BatchFailure("amsa_failed", f"amsa ended with {ending}. {stderr}".strip())
        return list(json.loads(done.stdout)["errors"])


def _is_within(name: str, capture: str) -> bool:
    """Returns whether `name` is that capture, or a member of it (`CAPTURE!MEMBER`)."""
    return name == capture or name.startswith(f"{capture}!")


def _error_batch(rows: Sequence[Row]) -> RecordBatch:
    return RecordBatch.from_pylist(rows)


def _read_tables(folder: Path, captures: Collection[str]) -> Iterator[RecordBatch]:
    for table in TABLES:
        # The `amsa summary` of releases without fixes counts each row with no cause as a launch.
        marker = {"cause": ""} if table == "fixes" else {}
        with parquet.ParquetFile(folder / f"{table}.parquet") as source:
            for part in source.iter_batches(ROWS_AT_ONCE[table], use_threads=False):
                inputs = part["input"].to_pylist()
                owners = {it: _capture_of(it, captures) for it in set(inputs)}
                columns = dict(zip(part.schema.names, part.columns))
                columns["capture"] = pyarrow.array([owners[it] for it in inputs])
                for name, value in {**marker, "table": table}.items():
                    columns[name] = pyarrow.repeat(value, len(inputs))
                yield RecordBatch.from_pydict(columns)


def _capture_of(name: str, captures: Collection[str]) -> str:
    (capture,) = (it for it in captures if _is_within(name, it))
    return capture
