"""`amsa analyze`, as Python values."""

from __future__ import annotations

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
    "start_ns",
    "duration_ns",
    "ttid_ns",
    "ttfd_ns",
    "displayed_ms",
    "fully_drawn_ms",
    "pid",
    "version_code",
    "debuggable",
    "compiled",
    "compiler_filter",
]


@dataclass(frozen=True)
class Analysis:
    """Each list is as `amsa analyze --format json` has it."""

    launches: list[Json]
    inputs: list[Json]
    notes: list[Json]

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


def analyze(
    captures: AnyPath | Iterable[AnyPath] | bytes | bytearray | memoryview,
    *,
    package: str | None = None,
    mapping: AnyPath | None = None,
    errors: Literal["raise", "keep"] = "raise",
) -> Analysis:
    """Finds the launches in files and folders, or in the content of one file.

    `package` and `mapping` are the command's flags. An input that cannot be read raises `Error`.
    With `errors="keep"` it has its `error` in `Analysis.inputs` instead.
    """
    if isinstance(captures, (bytes, bytearray, memoryview)):
        content, paths = captures, ["-"]
    else:
        given = [captures] if isinstance(captures, (str, os.PathLike)) else captures
        content = b""
        paths = ["./-" if it == "-" else os.fspath(it) for it in given]
    if not paths:
        return Analysis(launches=[], inputs=[], notes=[])
    options = {
        "format": "json",
        "package": package,
        "mapping": mapping and os.fspath(mapping),
    }
    flags = [f"--{name}={value}" for name, value in options.items() if value is not None]
    command = [str(find_command()), "analyze", *flags, "--", *paths]
    try:
        done = subprocess.run(command, input=content, capture_output=True, check=False)
    except OSError as error:
        raise Error(f"amsa cannot be run: {error}; of very many files, give the folder") from error
    if done.returncode != 0 and (errors == "raise" or not done.stdout.endswith(b"}\n")):
        raise Error(done.stderr.decode(errors="replace").strip() or f"exit code {done.returncode}")
    answer = json.loads(done.stdout)
    return Analysis(launches=answer["launches"], inputs=answer["inputs"], notes=answer["notes"])
