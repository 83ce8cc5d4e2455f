"""`amsa analyze`, as Python values."""

from __future__ import annotations

import io
import json
import os
import subprocess
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, Union

from amsa._command import Error, find_command

Json = dict[str, Any]
AnyPath = Union[str, os.PathLike[str]]

# The keys of a launch that hold one value each, and so can be columns.
COLUMNS = [
    "input",
    "package",
    "process",
    "component",
    "type",
    "in_app",
    "restored",
    "outcome",
    "when",
    "start_ns",
    "duration_ns",
    "ttid_ns",
    "ttfd_ns",
    "displayed_ms",
    "fully_drawn_ms",
    "pid",
    "task",
    "new_task",
    "version_code",
    "debuggable",
    "compiled",
    "compiler_filter",
]


@dataclass(frozen=True, repr=False)
class Analysis:
    """Each field is as `amsa analyze --format json` has it."""

    launches: list[Json]
    inputs: list[Json]
    notes: list[Json]
    skipped: int = 0

    def __repr__(self) -> str:
        counts = f"launches {len(self.launches)}, inputs {len(self.inputs)}, skipped {self.skipped}"
        return f"<amsa.Analysis: {counts}>"

    def table(self) -> dict[str, list[Any]]:
        """A row for each launch, by column, for `polars.DataFrame` or `pandas.DataFrame`.

        Each cause on any critical path has a column `cause_ID_ns`. It is None without a trace.
        """
        table = {key: [launch[key] for launch in self.launches] for key in COLUMNS}
        paths = [launch["critical_path"] for launch in self.launches]
        times = [path and {it["id"]: it["duration_ns"] for it in path["causes"]} for path in paths]
        for cause in sorted({cause for of_launch in times for cause in of_launch or {}}):
            table[f"cause_{cause}_ns"] = [None if it is None else it.get(cause, 0) for it in times]
        return table


def _paths(captures: AnyPath | Iterable[AnyPath]) -> list[str]:
    given = [captures] if isinstance(captures, (str, os.PathLike)) else list(captures)
    if not all(isinstance(it, (str, os.PathLike)) for it in given):
        raise TypeError("give paths, or the bytes of one file; for several, call it for each")
    return ["./-" if os.fspath(it) == "-" else os.fspath(it) for it in given]


def analyze(
    captures: AnyPath | Iterable[AnyPath] | bytes | bytearray | memoryview,
    *,
    package: str | Iterable[str] | None = None,
    mapping: AnyPath | None = None,
    errors: Literal["raise", "keep"] = "raise",
) -> Analysis:
    """Finds the launches in files and folders, or in the content of one file.

    `package` and `mapping` are the command's flags. An input that cannot be read raises `Error`.
    With `errors="keep"` it has its `error` in `Analysis.inputs` instead. In a folder, a file that
    is no capture is only counted, in `Analysis.skipped`.
    """
    if errors not in ("raise", "keep"):
        raise ValueError(f'errors is "raise" or "keep", and not {errors!r}')
    if isinstance(captures, io.IOBase):
        raise TypeError("give the path of an open file, or the bytes that it reads")
    if isinstance(captures, (bytes, bytearray, memoryview)):
        content, paths = captures, ["-"]
    else:
        content, paths = b"", _paths(captures)
    if not paths:
        return Analysis(launches=[], inputs=[], notes=[])
    packages = [package] if isinstance(package, str) else package or []
    flags = ["--format=json", *(f"--package={it}" for it in packages)]
    if mapping is not None:
        flags.append(f"--mapping={os.fspath(mapping)}")
    command = [str(find_command()), "analyze", *flags, "--", *paths]
    try:
        done = subprocess.run(command, input=content, capture_output=True, check=False)
    except OSError as error:
        raise Error(f"amsa cannot be run: {error}; of very many files, give the folder") from error
    if done.returncode != 0 and (errors == "raise" or not done.stdout.endswith(b"}\n")):
        raise Error(done.stderr.decode(errors="replace").strip() or f"exit code {done.returncode}")
    answer = json.loads(done.stdout)
    return Analysis(answer["launches"], answer["inputs"], answer["notes"], answer["skipped"])
