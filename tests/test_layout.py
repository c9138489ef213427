"""What import-linter's layers do not hold: no cycle within a layer, and one meaning to a name."""

import ast
from collections import defaultdict
from pathlib import Path

import networkx as nx

PACKAGE = Path(__file__).resolve().parent.parent / "scheduler"


def modules():
    for folder, prefix in ((PACKAGE, "scheduler"), (PACKAGE.parent / "models", "scheduler.models")):
        for path in folder.rglob("*.py"):
            name = ".".join([prefix, *path.relative_to(folder).with_suffix("").parts]).removesuffix(".__init__")
            yield name, ast.parse(path.read_text(encoding="utf-8"))


def test_no_modules_import_each_other_in_a_ring():
    trees, imports = dict(modules()), nx.DiGraph()
    for name, tree in trees.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom):
                inner = [f"{node.module}.{alias.name}" for alias in node.names]
                imports.add_edges_from((name, one if one in trees else node.module) for one in inner)
    assert imports.has_edge("scheduler.api", "scheduler.assemble")
    assert [ring for ring in nx.strongly_connected_components(imports) if len(ring) > 1] == []


def test_no_public_class_name_means_two_things():
    homes = defaultdict(set)
    for name, tree in modules():
        if ".migrations." not in name:  # Django requires each to be called Migration.
            for node in tree.body:
                if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                    homes[node.name].add(name)
    assert homes["Program"] == {"scheduler.models.program"}
    assert homes["Plan"] == {"scheduler.web.models"}
    assert {name: places for name, places in homes.items() if len(places) > 1} == {}
