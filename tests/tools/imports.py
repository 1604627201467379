#!/usr/bin/env python3
"""Check that the files of each crate import one another in one direction only.

    imports.py CRATE/src ...

It follows `use` lines and paths that start with `crate::` or `super::`, through re-exports, to
the file that defines each name. A file's own tests and its comments do not count. It prints each
circle, and exits with 1 if there is one.
"""

import graphlib
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

Name = tuple[str, ...]
USE = re.compile(r"^\s*(pub(?:\([\w ]+\))? )?use ([^;]+);", re.MULTILINE)
INLINE_PATH = re.compile(r"\b(?:crate|super)(?:::\w+)+")
TESTS = re.compile(r"^#\[cfg\((?:all\()?test\b[^\n]*\n(?!mod \w+;)", re.MULTILINE)


@dataclass
class Module:
    file: Path
    used: list[Name] = field(default_factory=list)
    # What each name that its `use` lines bring in stands for.
    names: dict[str, Name] = field(default_factory=dict)


def leaves(tree: str) -> Iterator[str]:
    """`a::{b, c::d}` gives `a::b` and `a::c::d`."""
    innermost = re.compile(r"([\w:]*)\{([^{}]*)\}")
    while group := innermost.search(tree):
        parts = (group[1] + part.strip() for part in group[2].split(",") if part.strip())
        tree = tree[: group.start()] + ",".join(parts) + tree[group.end() :]
    yield from (leaf.strip().removesuffix("::self") for leaf in tree.split(","))


def absolute(path: str, module: Name) -> Name:
    name = list(module)
    for part in path.split("::"):
        name = [] if part == "crate" else name[:-1] if part == "super" else [*name, part]
    return tuple(name)


def read(file: Path, name: Name) -> Module:
    source = re.sub(r"//.*", "", TESTS.split(file.read_text())[0])
    module = Module(file)
    rest = USE.sub("", source)
    words = set(re.findall(r"\w+", rest))
    for visibility, tree in USE.findall(source):
        for leaf in leaves(tree):
            path, _, alias = leaf.partition(" as ")
            target = absolute(path, name)
            word = alias or path.split("::")[-1]
            module.names[word] = target
            if word in words or not visibility:
                module.used.append(target)
    module.used += [absolute(path, name) for path in INLINE_PATH.findall(rest)]
    for first, item in re.findall(r"(?<![:\w])([a-z_]+)::(\w+)", rest):
        module.used.append((*module.names.get(first, (*name, first)), item))
    return module


def definer(name: Name, modules: dict[Name, Module]) -> Name | None:
    """The module that defines a name. None for a module itself, or a name of another crate."""
    if name in modules:
        return None
    length = max(length for length in range(len(name)) if name[:length] in modules)
    owner, item = name[:length], name[length]
    target = modules[owner].names.get(item)
    if target is None or target[: length + 1] == name[: length + 1]:
        return owner
    return definer(target + name[length + 1 :], modules) if target[:-1] != owner else None


def circles(source: Path) -> Iterator[str]:
    modules = {}
    for file in sorted(source.rglob("*.rs")):
        parts = file.relative_to(source).with_suffix("").parts
        name = parts[:-1] if parts[-1] in ("mod", "lib") else parts
        if parts[-1] != "tests":
            modules[name] = read(file, name)
    graph = {}
    for name, module in modules.items():
        found = (definer(used, modules) for used in module.used)
        graph[name] = {other for other in found if other is not None and other != name}
    while True:
        try:
            graphlib.TopologicalSorter(graph).prepare()
            return
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            yield " -> ".join(str(modules[name].file) for name in circle)
            graph[circle[0]].remove(circle[1])


def main() -> None:
    found = [circle for folder in sys.argv[1:] for circle in circles(Path(folder))]
    print(*found, sep="\n")
    sys.exit(bool(found))


if __name__ == "__main__":
    main()
