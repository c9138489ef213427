"""Writes a program as an .lp or .mps file, with names that say what each column and row is for."""

import re
import tempfile
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from scheduler.limits import refuse_past
from scheduler.models.program import Group, Program
from scheduler.models.solvers.pulp import Arrays, to_pulp

FORMS = (".lp", ".mps")
MOST_ENTRIES = 20_000_000
_LONGEST_NAME = 80  # solvers refuse names from about 100 letters on


def model_file(program: Program, objective: str, form: str) -> bytes:
    """Returns the content of the file. `form` is ".lp" or ".mps".

    `objective` is "cost" if the program minimises a cost, and "welfare" if it minimises minus the welfare. An .lp file
    then maximises welfare. An .mps file still minimises, because solvers disagree on how it says "maximise".
    """
    arrays = Arrays.of(program)
    refuse_past(len(arrays.matrix.value), MOST_ENTRIES, "coefficients in the model")
    maximise = objective == "welfare" and form == ".lp"
    columns, rows = _names(program, program.column_groups), _names(program, program.row_groups)
    problem, _ = to_pulp(arrays, columns, rows, maximise)
    problem.name = "minus_welfare" if objective == "welfare" and not maximise else objective
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model{form}")
        (problem.writeLP if form == ".lp" else problem.writeMPS)(str(path))
        return path.read_bytes()


def _names(program: Program, groups: Sequence[Group]) -> list[str]:
    """Returns a name for each column or row, such as `holds(Ada,Night,2027_05_03)`. Equal names are numbered."""
    names = []
    for group in groups:
        parts = [_labels(program, key, np.broadcast_to(np.ravel(by), group.size)) for key, by in group.by.items()]
        stem = _plain(group.name)
        # The LP format would take a leading digit or `e` for a part of the number before it.
        stem = stem if re.match("[a-df-zA-DF-Z]", stem) else f"the_{stem}"
        if parts:
            names += [f"{stem}({','.join(labels)[: _LONGEST_NAME - len(stem)]})" for labels in zip(*parts, strict=True)]
        else:
            names += [stem] * group.size
    counts, seen = Counter(names), Counter[str]()
    for position, name in enumerate(names):
        if counts[name] > 1:
            seen[name] += 1
            names[position] = f"{name}#{seen[name]}"
    return names


def _labels(program: Program, key: str, numbers: np.ndarray) -> list[str]:
    known = program.labels.get(key.removeprefix("other "))
    distinct, where = np.unique(numbers, return_inverse=True)
    labels = []
    for number in distinct.tolist():
        if known is None:
            label = str(number)
        elif callable(known):
            label = known(number)
        else:
            label = known[int(number)]
        labels.append(_plain(label) or str(number))
    return [labels[j] for j in where.tolist()]


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9.]+", "_", letters).strip("_")[:30]
