"""Each layer imports only the layers before it, and nothing imports in a circle."""

import ast
import re
from functools import cache
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = {
    "stream": "epimine.stream",
    "connectors": "epimine.connectors",
    "src/epimine": "epimine",
}
CORE_FOLDERS = [
    "runtime",
    "sequence",
    "ingest",
    "measures",
    "search",
    "pattern",
    "analysis",
    "discover",
    "watch",
    "incidents",
    "count",
    "bindings",
]


def imported_names(source, package):
    """Also those inside functions and under TYPE_CHECKING."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


@cache
def imports_of(folder):
    found = [
        (path.relative_to(ROOT).as_posix(), name)
        for path in (ROOT / folder).rglob("*.py")
        for name in imported_names(
            path.read_bytes(),
            ".".join([PACKAGES[folder], *path.relative_to(ROOT / folder).parts[:-1]]),
        )
    ]
    assert found
    return found


def within(name, *modules):
    return any(f"{name}.".startswith(f"{module}.") for module in modules)


def test_every_form_of_import_is_seen():
    source = "import a.b\nfrom . import c\ndef f():\n    from ..d import e"
    assert list(imported_names(source, "p.q")) == ["a.b", "p.q.c", "p.d.e"]


@pytest.mark.parametrize(
    ("folder", "allowed"),
    [
        ("stream", ["epimine._core", "epimine.stream"]),
        ("connectors", ["epimine._core", "epimine.stream", "epimine.connectors"]),
    ],
)
def test_python_layers_import_one_way(folder, allowed):
    assert not [
        (path, name)
        for path, name in imports_of(folder)
        if within(name, "epimine") and not within(name, *allowed)
    ]


def test_stream_knows_no_file_formats():
    formats = [f"pyarrow.{name}" for name in ("csv", "fs", "json", "parquet")]
    assert not [(path, name) for path, name in imports_of("stream") if within(name, *formats)]


@pytest.mark.parametrize("folder", CORE_FOLDERS[:-1])
def test_core_includes_one_way_and_knows_no_python(folder):
    forbidden = {*CORE_FOLDERS[CORE_FOLDERS.index(folder) + 1 :], "nanobind", "Python.h"}
    includes = [
        (path.name, first_part)
        for path in (ROOT / "core" / folder).rglob("*.[ch]pp")
        for first_part in re.findall(r'#\s*include [<"]([^/>"]+)', path.read_text("utf-8"))
    ]
    assert includes
    assert not [include for include in includes if include[1] in forbidden]


def module_graph():
    """What each module imports of epimine. A package's own `__init__` is left out."""
    graph = {}
    for folder, package in PACKAGES.items():
        for path, name in imports_of(folder):
            module = package + path.removeprefix(folder).removesuffix(".py").replace("/", ".")
            graph.setdefault(module, set()).update((name, name.rpartition(".")[0]))
    return {module: imported & graph.keys() for module, imported in graph.items()}


def by_folder(graph):
    """The same between the folders, and the loose modules, of each layer."""
    folders = {}
    for module, imported in graph.items():
        own, *others = (".".join(name.split(".")[:3]) for name in (module, *imported))
        folders.setdefault(own, set()).update(set(others) - {own})
    return folders


def test_a_circle_between_folders_is_seen():
    graph = {"e.s.a.x": {"e.s.b.x"}, "e.s.b.y": {"e.s.a.y"}}
    TopologicalSorter(graph).prepare()
    with pytest.raises(CycleError):
        TopologicalSorter(by_folder(graph)).prepare()


def test_no_imports_form_a_circle():
    graph = module_graph()
    assert "epimine.stream._log.log" in graph["epimine.stream._sequence"]
    TopologicalSorter(graph).prepare()
    TopologicalSorter(by_folder(graph)).prepare()


@pytest.mark.parametrize("folder", ["stream", "connectors"])
def test_imports_within_the_mapped_folders_are_relative(folder):
    absolute = re.compile(r"^\s*(from|import) epimine\.", re.MULTILINE)
    assert not [x for x in (ROOT / folder).rglob("*.py") if absolute.search(x.read_text("utf-8"))]


@pytest.mark.parametrize("folder", PACKAGES)
def test_no_private_module_of_pyarrow_is_used(folder):
    assert not [(path, name) for path, name in imports_of(folder) if name.startswith("pyarrow._")]


def test_core_includes_form_no_circle():
    core = ROOT / "core"
    graph = {
        path.relative_to(core).as_posix(): re.findall(r'#include "(.*)"', path.read_text("utf-8"))
        for path in core.rglob("*.hpp")
    }
    assert "runtime/control.hpp" in graph["runtime/parallel.hpp"]
    TopologicalSorter(graph).prepare()
