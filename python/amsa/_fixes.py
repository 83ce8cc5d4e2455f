"""Types the fixes and predictions of `amsa analyze --format json`, and tabulates the fixes."""

from __future__ import annotations

from collections import Counter
from typing import Any, TypedDict


class Saving(TypedDict):
    """A predicted saving in nanoseconds. `expected` is None if only the upper bound is known."""

    low: int
    expected: int | None
    high: int


class Stretch(TypedDict):
    """A span of a launch, measured from its start."""

    offset_ns: int
    duration_ns: int


class Fix(TypedDict):
    """One thing to change. `duration_ns` is the time of its work, not what it would save."""

    id: str
    title: str
    action: str
    place: str | None
    sections: list[str]
    library: str | None
    methods: list[str]
    resource: str | None
    source: dict[str, Any] | None
    methods_from: str | None
    share_of_profile: float | None
    thread: str | None
    ttid_saving_ns: Saving | None
    ttfd_saving_ns: Saving | None
    caveat: str | None
    runs: int | None
    duration_ns: int | None
    longest: Stretch | None


class Library(TypedDict):
    """A library's time on the critical path. It is None if the capture shows only its use."""

    name: str
    duration_ns: int | None


class Method(TypedDict):
    """A method and an estimate of its time, with all that it calls."""

    name: str
    estimated_ns: int
    library: str | None


class UnmatchedSection(TypedDict):
    """A name of `without` that a launch lacks, and that launch's closest names."""

    name: str
    similar: list[str]


class WhatIf(TypedDict):
    """What a launch would save if `sections` did no work and did not sleep."""

    sections: list[str]
    ttid_saving_ns: Saving | None
    ttfd_saving_ns: Saving | None
    caveat: str | None
    unmatched: list[UnmatchedSection]
    runs: int | None


_OF_LAUNCH = ("input", "package", "type", "in_app", "outcome")
_OF_FIX = ("title", "action", "thread", "duration_ns", "caveat", "library")
_OF_SAVINGS = {
    f"{metric}_saving{suffix}_ns": (f"{metric}_saving_ns", key)
    for metric in ("ttid", "ttfd")
    for suffix, key in (("", "expected"), ("_low", "low"), ("_high", "high"))
}
_COLUMNS = (*_OF_LAUNCH, "launch", "position", "fix", "top_section", *_OF_FIX, *_OF_SAVINGS)


def tabulate(launches: list[dict[str, Any]]) -> dict[str, list[Any]]:
    """Returns the columns of `amsa analyze --table fixes`, except `schema`."""
    rows = []
    numbers: Counter[str] = Counter()
    for launch in launches:
        numbers[launch["input"]] += 1
        for position, fix in enumerate(launch["fixes"], start=1):
            row = {key: launch[key] for key in _OF_LAUNCH}
            row.update(launch=numbers[launch["input"]], position=position, fix=fix["id"])
            row.update({key: fix[key] for key in _OF_FIX})
            row["top_section"] = next(iter(fix["sections"]), None)
            for column, (saving, key) in _OF_SAVINGS.items():
                row[column] = fix[saving] and fix[saving][key]
            rows.append(row)
    return {column: [row[column] for row in rows] for column in _COLUMNS}
