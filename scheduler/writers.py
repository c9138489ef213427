"""Names the functions that `save`, `write_model` and a notebook's picture call.

Results lie below the formats that write them, and must not import them. So they name their writers here, and each is
loaded when it is first needed. Nothing else reaches up through the layers.
"""

from pkgutil import resolve_name
from typing import Any

SAVE_SCHEDULE = "scheduler.formats.write:save"
DRAW_SCHEDULE = "scheduler.formats.write:picture"
SAVE_COMPARISON = "scheduler.formats.export.comparison:save_comparison"
SAVE_STUDY = "scheduler.formats.export.comparison:save_study"
DRAW_STUDY = "scheduler.report.comparison_chart:study_svg"
MODEL_WRITER = "scheduler.formats.export.model:model_writer"
DRAW_COMPARISON = "scheduler.report.comparison_chart:comparison_svg"


def call(writer: str, *arguments: Any, **options: Any) -> Any:
    """Imports the function that `writer` names, calls it, and returns its result."""
    return resolve_name(writer)(*arguments, **options)
