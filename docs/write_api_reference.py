"""Writes docs/reference/api.md from the docstrings of the public API: python docs/write_api_reference.py"""

import ast
import inspect
import textwrap
from pathlib import Path
from typing import Any

import scheduler
from scheduler.comparison import Result
from scheduler.findings.verdict import AgentShare, Breach, Due, Violation
from scheduler.followup import Effect
from scheduler.messages import Message
from scheduler.schedule import Change, Conflict, Lack

PAGE = Path(__file__).parent / "reference" / "api.md"

_INTRODUCTION = """# The Python API

<!-- Written by docs/write_api_reference.py from the docstrings. Change those, and run it again. -->

The functions and classes below are imported from `scheduler`. They keep working in later releases. Submodules are
internal. [The tutorial](../guides/python-tutorial.md) shows them in use.
"""
_PARTS_OF_RESULTS = (AgentShare, Breach, Change, Conflict, Due, Effect, Lack, Message, Result, Violation)
_WIDTH = 120


def reference() -> str:
    """Returns the text of the page."""
    public = {name: getattr(scheduler, name) for name in sorted(scheduler.__all__)}
    sections = [
        _INTRODUCTION,
        "## Functions\n",
        *(_function(name, value) for name, value in public.items() if inspect.isfunction(value)),
        "## Classes\n",
        *(_class(value) for value in public.values() if inspect.isclass(value)),
        "## Parts of results\n\nThe classes above hold these. A program reads them, and has no need to import them.\n",
        *(_class(value) for value in _PARTS_OF_RESULTS),
    ]
    return "\n".join(sections)


def _definition(value: Any) -> Any:
    """Signatures are taken from the source, where they read the same under every version of Python."""
    return ast.parse(textwrap.dedent(inspect.getsource(value))).body[0]


def _signature(name: str, function: Any) -> str:
    definition = _definition(function)
    arguments = ast.unparse(definition.args).removeprefix("self").removeprefix(", ")
    result = ast.unparse(definition.returns)
    if len(line := f"{name}({arguments}) -> {result}".replace("=", " = ")) <= _WIDTH:
        return line
    lines = "".join(f"    {argument},\n" for argument in _split(arguments))
    return f"{name}(\n{lines}) -> {result}".replace("=", " = ")


def _split(arguments: str) -> list[str]:
    """Splits at the commas that are outside all brackets."""
    parts: list[str] = []
    for piece in arguments.split(", "):
        if parts and parts[-1].count("[") > parts[-1].count("]"):
            parts[-1] += f", {piece}"
        else:
            parts.append(piece)
    return parts


def _docstring(value: Any) -> str:
    if not value.__doc__:
        raise ValueError(f"{value} is public, and has no docstring.")
    return inspect.cleandoc(value.__doc__)


def _function(name: str, function: Any) -> str:
    return f"### {name}\n\n```text\n{_signature(name, function)}\n```\n\n{_docstring(function)}\n"


def _class(kind: type) -> str:
    parts = [f"### {kind.__name__}\n", f"{_docstring(kind)}\n"]
    if fields := getattr(kind, "model_fields", None):
        parts.append(textwrap.fill(f"Fields: {', '.join(f'`{name}`' for name in fields)}.", _WIDTH) + "\n")
    if kind is scheduler.Problem:  # Its properties are what the engines work with, and are internal.
        return "\n".join(parts)
    for node in _definition(kind).body:
        if isinstance(node, ast.FunctionDef) and not node.name.startswith("_"):
            member, name = inspect.getattr_static(kind, node.name), f"{kind.__name__}.{node.name}"
            if isinstance(member, property):
                parts.append(f"#### {name}\n\n{_docstring(member)}\n")
            elif inspect.isfunction(member):
                parts.append(f"#{_function(name, member)}")
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
