"""Fails if the modules of a crate import one another in a circle.

    import_circles.py SOURCE_FOLDER...

An import counts against the file that defines the item, wherever that is re-exported. Two things
must hold: the files form no circle, and neither do the folders and files that lie side by side,
each taken with all that it holds. Declaring a module and re-exporting from it are no imports, and
tests are left out.
"""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

Name = tuple[str, ...]
Graph = dict[Name, set[Name]]

COMMENT_OR_TEXT = re.compile(
    r"""//[^\n]*|r(\#*)".*?"\1|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'""", re.DOTALL
)
TESTS = re.compile(r"#\[cfg\(test\)\]\s*mod \w+ \{.*", re.DOTALL)
USE = re.compile(r"^\s*(pub(?:\([^)]*\))? )?use ([^;]+);", re.MULTILINE)
VISIBILITY = re.compile(r"pub\(in [^)]*\)")
PATH = re.compile(r"(?<![\w:])\w+(?:::\w+)+")
DEFINITION = re.compile(
    r"\b(?:struct|enum|trait|type|fn|const|static) (\w+)|(\w+) \{$", re.MULTILINE
)


@dataclass
class Module:
    defined: set[str] = field(default_factory=set)
    # By the name that each `use` binds. Those of `*` are under that.
    bound: dict[str, list[Name]] = field(default_factory=dict)
    used: list[Name] = field(default_factory=list)


def expand(tree: str) -> Iterator[tuple[Name, str]]:
    """Each path of a `use` tree, and the name that it binds."""
    prefixes: list[Name] = [()]
    for piece, mark in re.findall(r"([^{},]*)([{},]|$)", tree):
        text, _, alias = piece.strip().partition(" as ")
        path = prefixes[-1] + tuple(it for it in text.split("::") if it not in ("", "self"))
        if mark == "{":
            prefixes.append(path)
        elif text:
            yield path, alias or path[-1]
        if mark == "}":
            prefixes.pop()


def read(file: Path) -> Module:
    code = TESTS.sub("", COMMENT_OR_TEXT.sub("", file.read_text(encoding="utf-8")))
    body = VISIBILITY.sub("", USE.sub("", code))
    words = set(re.findall(r"\w+", body))
    module = Module(defined={a or b for a, b in DEFINITION.findall(body)})
    for visibility, tree in USE.findall(code):
        for path, name in expand(tree):
            module.bound.setdefault(name, []).append(path)
            if not visibility or name in words:
                module.used.append(path)
    module.used += [tuple(path.split("::")) for path in PATH.findall(body)]
    return module


def definer(modules: dict[Name, Module], at: Name, path: Name) -> Name | None:
    """The module that defines what `path` names when it is written in `at`."""
    for position, part in enumerate(path):
        rest, module = path[position + 1 :], modules[at]
        if part == "crate":
            at = ()
        elif part == "super":
            at = at[:-1]
        elif (*at, part) in modules:
            at = (*at, part)
        elif (target := module.bound.get(part, [(part,)])[0])[0] != part and part != "*":
            return definer(modules, at, target + rest)
        elif position == 0:
            return None
        else:
            globbed = (definer(modules, at, it[:-1]) for it in module.bound.get("*", []))
            return next((it for it in globbed if it and part in modules[it].defined), at)
    return at


def imports(root: Path) -> Graph:
    modules: dict[Name, Module] = {}
    for file in root.rglob("*.rs"):
        name = file.relative_to(root).with_suffix("").parts
        if name not in (("main",), (*name[:-1], "tests")):
            modules[name[:-1] if name[-1] in ("mod", "lib") else name] = read(file)
    graph: Graph = {}
    for name, module in modules.items():
        found = (definer(modules, name, path) for path in module.used)
        graph[name] = {it for it in found if it is not None and it != name}
    return graph


def side_by_side(graph: Graph) -> Graph:
    """The same imports, each between the two siblings that hold its ends."""
    siblings: Graph = {}
    for user, all_used in graph.items():
        for used in all_used:
            fork = next(
                (at for at, (a, b) in enumerate(zip(user, used, strict=False)) if a != b),
                None,
            )
            if fork is not None:
                siblings.setdefault(user[: fork + 1], set()).add(used[: fork + 1])
    return siblings


def circles(graph: Graph) -> Iterator[list[Name]]:
    graph = {name: set(used) for name, used in graph.items()}
    while True:
        try:
            TopologicalSorter(graph).prepare()
            return
        except CycleError as error:
            circle: list[Name] = error.args[1][::-1]
            graph[circle[0]].discard(circle[1])
            yield circle


def main() -> int:
    if not sys.argv[1:]:
        sys.exit(__doc__)
    found: set[str] = set()
    for root in sys.argv[1:]:
        graph = imports(Path(root))
        if not graph:
            sys.exit(f"{root}: no Rust modules there")
        for circle in (*circles(graph), *circles(side_by_side(graph))):
            found.add(f"{root}: " + " -> ".join("::".join(it) or "crate" for it in circle))
    print("\n".join(sorted(found)) or "No import circles.")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
