"""Rebuilds Android app launches from traces and logs, and says where the time went.

This package runs the `amsa` command that is installed with it.
"""

from amsa._analysis import Analysis, analyze
from amsa._command import Error, find_command
from amsa._fixes import Fix, Library, Method, Saving, WhatIf

__all__ = [
    "Analysis",
    "Error",
    "Fix",
    "Library",
    "Method",
    "Saving",
    "WhatIf",
    "analyze",
    "find_command",
]
