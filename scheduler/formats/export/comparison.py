"""A comparison as JSON, CSV, a chart or a page; and a study's CSV file, out and in again."""

import csv
import io
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from scheduler.comparison.results import Comparison, Result, rows_of
from scheduler.comparison.rows import ResultRow, StudyRow
from scheduler.errors import InputError, warn
from scheduler.formats.export.cells import csv_bytes, unguarded
from scheduler.formats.export.json_file import json_bytes, schedule_data
from scheduler.formats.export.places import check_paths
from scheduler.formats.export.rescue import rescue
from scheduler.formats.files import write_all, write_atomically
from scheduler.report.comparison_chart import comparison_svg, study_svg
from scheduler.report.page import comparison_page
from scheduler.report.pdf import check_pdf_library, svg_as_pdf

COMPARISON_FORMS = (".json", ".csv", ".svg", ".pdf", ".html")
STUDY_FORMS = (".csv", ".svg", ".pdf")

_LATER_COLUMNS = ("pareto", "settings", "versions")  # a study's file from release 0.1 lacks these


def check_outputs(paths: Sequence[Path], forms: Sequence[str], what: str) -> None:
    """Refuses a file that cannot be written, before any work is done."""
    check_paths(paths, forms, what)
    for path in (path for path in paths if path.suffix.lower() == ".pdf"):
        check_pdf_library(str(path))


def save_comparison(comparison: Comparison, paths: Iterable[str | os.PathLike[str]]) -> None:
    """Writes every file or none."""
    wanted = [Path(path) for path in paths]
    check_outputs(wanted, COMPARISON_FORMS, "a comparison")
    write_all({path: comparison_bytes(comparison, path.suffix.lower()) for path in wanted})


def save_study(rows: Sequence[StudyRow], paths: Iterable[str | os.PathLike[str]]) -> None:
    """Writes every file or none."""
    wanted = [Path(path) for path in paths]
    check_outputs(wanted, STUDY_FORMS, "a study")
    write_all({path: _study_bytes(rows, path.suffix.lower()) for path in wanted})


def _study_bytes(rows: Sequence[StudyRow], form: str) -> bytes:
    return _table(StudyRow, rows) if form == ".csv" else _chart_bytes(study_svg(rows), form)


def _chart_bytes(svg: str, form: str) -> bytes:
    return svg_as_pdf(svg) if form == ".pdf" else svg.encode()


@dataclass
class StudyFile:
    """A study's rows as CSV."""

    path: Path

    def write(self, rows: Sequence[StudyRow]) -> None:
        """Writes the rows. If the file cannot be written, it warns and moves the study to another file."""
        content = _table(StudyRow, rows)
        try:
            write_atomically(self.path, content)
        except InputError as error:
            if (elsewhere := rescue("study", ".csv", content)) is None:
                raise
            warn(f"{error} The study is kept in {elsewhere} instead.")
            self.path = elsewhere

    def read(self) -> list[StudyRow]:
        """Returns the rows of an earlier run, if there was one. It refuses any other file, to avoid overwriting it."""
        try:
            lines = csv.DictReader(io.StringIO(self.path.read_text(encoding="utf-8-sig"), newline=""))
            columns = list(StudyRow.model_fields)
            if lines.fieldnames not in (None, columns, [name for name in columns if name not in _LATER_COLUMNS]):
                raise ValueError("its columns are not a study's")
            return [
                StudyRow.model_validate({key: unguarded(cell) for key, cell in line.items() if key and cell})
                for line in lines
            ]
        except FileNotFoundError:
            return []
        except ValidationError as error:
            fault = f"line {lines.line_num} has no valid {error.errors()[0]['loc'][0]}"
        except (OSError, ValueError, csv.Error) as error:
            fault = str(error)
        cause = f"a study cannot resume from this file: {fault}. Remove it, or choose another name."
        raise InputError(cause, str(self.path))


def comparison_bytes(comparison: Comparison, form: str) -> bytes:
    if form == ".json":
        results = [_result_data(result) for result in comparison.results]
        data = {"version": 1, "settings": comparison.settings, "versions": comparison.versions, "results": results}
        return json_bytes(data)
    if form == ".csv":
        return _table(ResultRow, rows_of(comparison))
    if form in (".svg", ".pdf"):
        return _chart_bytes(comparison_svg(comparison), form)
    return comparison_page(comparison.problem, comparison).encode()


def _result_data(result: Result) -> dict[str, Any]:
    goal = result.goal.model_dump()
    if result.schedule is None:
        return {"method": result.method, "status": result.status, "skipped": result.skipped, "goal": goal}
    figures = ("ratio", "ratio_proven", "least_share", "largest_envy", "seconds", "pareto")
    data = schedule_data(result.schedule) | {"goal": goal} | {name: getattr(result, name) for name in figures}
    if result.dominated_by is not None:
        data["dominated_by"] = schedule_data(result.dominated_by)
    return data


def _table(kind: type[ResultRow], rows: Iterable[ResultRow]) -> bytes:
    return csv_bytes([list(kind.model_fields), *(row.model_dump().values() for row in rows)])
