"""Imports run one way, in the order in which docs/contributing.md lists the parts."""

import ast
import re

from tests.archive import ROOT

PACKAGE = ROOT / "datapoor"


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "datapoor":
            yield from node.module.split(".")[1:2] or (alias.name for alias in node.names)


def test_each_part_imports_only_those_listed_before_it():
    layout = (ROOT / "docs" / "contributing.md").read_text("utf-8").partition("## Layout")[2].partition("\n## ")[0]
    order = re.findall(r"`(\w+)(?:/|\.py)`", " ".join(re.findall(r"^\| (.*?) \|", layout, re.MULTILINE)))
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if not part.startswith("__"):
            assert set(imported_parts(path)) <= set(order[: order.index(part) + 1]), path
