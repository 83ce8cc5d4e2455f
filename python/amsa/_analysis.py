"""Runs `amsa analyze` and returns its result as Python values."""

from __future__ import annotations

import functools
import io
import json
import os
import subprocess
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any, Literal, Union

from amsa._command import Error, find_command
from amsa._fixes import Fix, Library, Method, WhatIf, tabulate

Json = dict[str, Any]
AnyPath = Union[str, os.PathLike[str]]
Content = Union[bytes, bytearray, memoryview]


@dataclass(frozen=True, repr=False)
class Analysis:
    """Each field has the same value as in `amsa analyze --format json`."""

    launches: list[Json]
    inputs: list[Json]
    notes: list[Json]
    skipped: int = 0
    summary: list[Json] = field(default_factory=list)
    apps: list[Json] = field(default_factory=list)

    def __repr__(self) -> str:
        counts = f"launches {len(self.launches)}, inputs {len(self.inputs)}, skipped {self.skipped}"
        return f"<amsa.Analysis: {counts}>"

    def fixes(self, launch: int = 0) -> list[Fix]:
        """Returns what to change in `launches[launch]`, in the order of the command."""
        return list(self.launches[launch]["fixes"])

    def median_fixes(self, row: int = 0) -> list[Fix]:
        """Returns the fixes of `summary[row]`, with their medians over the runs that have each."""
        return list(self.summary[row]["fixes"])

    def libraries(self, launch: int = 0) -> list[Library]:
        """Returns the libraries of `launches[launch]`, the costliest first."""
        return list(self.launches[launch]["libraries"])

    def framework(self, launch: int = 0) -> str | None:
        """Returns the cross-platform framework of `launches[launch]`, such as "Flutter"."""
        name: str | None = self.launches[launch]["framework"]
        return name

    def methods(self, launch: int = 0) -> list[Method]:
        """Returns the costliest methods of `launches[launch]`. They require stacks or a profile."""
        return list(self.launches[launch]["methods"])

    def is_profiled(self, launch: int = 0) -> bool:
        """Returns whether `launches[launch]` is from a profile, whose times are distorted."""
        return self.launches[launch]["profile"] is not None

    def what_if(self, launch: int = 0) -> WhatIf | None:
        """Returns the prediction for `launches[launch]`. It requires `without`, and a trace."""
        prediction: WhatIf | None = self.launches[launch]["what_if"]
        return prediction

    def fixes_table(self) -> dict[str, list[Any]]:
        """Returns a row for each fix of each launch, as the columns of `--table fixes`."""
        return tabulate(self.launches)

    def table(self) -> dict[str, list[Any]]:
        """Returns a row for each launch, as columns for `polars.DataFrame` or `pandas.DataFrame`.

        Each cause on any critical path has a column `cause_ID_ns`. It is None without a trace.
        """
        table = {key: [launch[key] for launch in self.launches] for key in _columns()}
        table["profiled"] = [launch["profile"] is not None for launch in self.launches]
        paths = [launch["critical_path"] for launch in self.launches]
        times = [path and {it["id"]: it["duration_ns"] for it in path["causes"]} for path in paths]
        for cause in sorted({cause for of_launch in times for cause in of_launch or {}}):
            table[f"cause_{cause}_ns"] = [None if it is None else it.get(cause, 0) for it in times]
        return table


def _paths(captures: AnyPath | Iterable[AnyPath]) -> list[str]:
    given = [captures] if isinstance(captures, (str, os.PathLike)) else list(captures)
    if not all(isinstance(it, (str, os.PathLike)) for it in given):
        raise TypeError(
            "pass paths, or the bytes of one file; call analyze() once for each content"
        )
    return ["./-" if os.fspath(it) == "-" else os.fspath(it) for it in given]


def _repeated(flag: str, values: str | Iterable[str] | None) -> list[str]:
    return [f"{flag}={it}" for it in ([values] if isinstance(values, str) else values or [])]


def analyze(
    captures: AnyPath | Iterable[AnyPath] | Content,
    *,
    package: str | Iterable[str] | None = None,
    mapping: AnyPath | None = None,
    ready: str | None = None,
    without: str | Iterable[str] | None = None,
    errors: Literal["raise", "keep"] = "raise",
) -> Analysis:
    """Finds the launches in files and folders, or in the content of one file.

    `package`, `mapping`, `ready` and `without` are the command's flags. An input that cannot be
    read raises `Error`. With `errors="keep"`, its `error` is set in `Analysis.inputs` instead. In a
    folder, a file that is not a capture is only counted, in `Analysis.skipped`.
    """
    if errors not in ("raise", "keep"):
        raise ValueError(f'errors must be "raise" or "keep", not {errors!r}')
    if isinstance(captures, io.IOBase):
        raise TypeError("pass the path of the open file, or the bytes read from it")
    if isinstance(captures, (bytes, bytearray, memoryview)):
        content, paths = captures, ["-"]
    else:
        content, paths = b"", _paths(captures)
    if not paths:
        return Analysis(launches=[], inputs=[], notes=[])
    flags = ["--format=json", *_repeated("--package", package), *_repeated("--without", without)]
    if mapping is not None:
        flags.append(f"--mapping={os.fspath(mapping)}")
    if ready is not None:
        flags.append(f"--ready={ready}")
    answer = _run([*flags, "--", *paths], content, keep_errors=errors == "keep")
    return Analysis(**{it.name: answer[it.name] for it in fields(Analysis)})


@functools.cache
def _columns() -> list[str]:
    """Returns the keys of a launch that have a single value."""
    return list(_run(["--list-columns"])["columns"])


def _run(arguments: list[str], content: Content = b"", *, keep_errors: bool = False) -> Json:
    command = [str(find_command()), "analyze", *arguments]
    try:
        done = subprocess.run(command, input=content, capture_output=True, check=False)
    except OSError as error:
        raise Error(f"amsa cannot be run: {error}; for many files, pass their folder") from error
    if done.returncode != 0 and not (keep_errors and done.stdout.endswith(b"}\n")):
        raise Error(done.stderr.decode(errors="replace").strip() or f"exit code {done.returncode}")
    return dict(json.loads(done.stdout))
