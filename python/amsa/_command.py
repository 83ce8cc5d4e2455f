"""Finds the `amsa` command."""

from __future__ import annotations

import functools
import shutil
from importlib import metadata
from pathlib import Path


class Error(Exception):
    """amsa could not run, or could not read an input. The message names the cause."""


@functools.cache
def find_command() -> Path:
    """Returns the `amsa` that was installed with this package, or else the one on the PATH."""
    try:
        files = metadata.files("amsa") or []
    except metadata.PackageNotFoundError:
        files = []
    own = [Path(str(it.locate())) for it in files if it.name in ("amsa", "amsa.exe")]
    # `pip install --target` moves the command after recording its path.
    own += Path(__file__).parent.parent.glob("bin/amsa*")
    found = next((it for it in own if it.is_file()), None) or shutil.which("amsa")
    if found is None:
        raise Error("the amsa command is missing; install the amsa wheel again")
    return Path(found).resolve()
