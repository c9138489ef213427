"""What the answers in a grid's cells are worth, each in the light of the others."""

from collections.abc import Sequence

from scheduler.errors import shown, warn
from scheduler.formats.polls.layout import PollGrid
from scheduler.formats.polls.terms import IF_NEED_BE, YES, mark_of
from scheduler.formats.spelling.numbers import read_number
from scheduler.formats.spelling.scan import scan
from scheduler.formats.spelling.words import keyword

_DAYS_OF_A_REQUEST_SHEET = 7
_AS_REQUESTS = "If this is a ward's sheet of requests, give it beside the ward's problem file, with --requests."


def read_marks(
    grid: PollGrid, rows: Sequence[int], columns: Sequence[int], x_means: bool | None
) -> list[list[float | None]]:
    """Returns each row's value for each slot. It is None where the person cannot come."""
    texts = grid.table.texts
    first_at: dict[str, tuple[int, int]] = {}
    for r in rows:
        for column in columns:
            first_at.setdefault(texts[r][column], (r, column))
    marks = _Marks(grid, first_at, x_means)
    meanings = {}
    for text in sorted(first_at, key=lambda text: mark_of(text) == "cross"):  # an unknown code is the plainer fault
        try:
            meanings[text] = marks.value(text)
        except ValueError as error:
            raise grid.table.error(str(error), *first_at[text]) from None
    return [[meanings[texts[r][column]] for column in columns] for r in rows]


class _Marks:
    def __init__(self, grid: PollGrid, first_at: dict[str, tuple[int, int]], x_means: bool | None) -> None:
        self._table, self._first_at, self._x_means = grid.table, first_at, x_means
        self._used = {mark_of(text) if text else "blank" for text in first_at}
        self._words = set(map(keyword, first_at))
        headings = [[scan(cell.text) for cell in heading if cell.role != "group"] for heading in grid.slots.values()]
        are_dates = all(
            not any(found.times for found in scans)
            and any(found.dates or len(found.words) < len(found.tokens) for found in scans)
            for scans in headings
        )
        self._could_be_requests = are_dates and len(headings) >= _DAYS_OF_A_REQUEST_SHEET

    def value(self, text: str) -> float | None:
        match mark_of(text) if text else "blank":
            case "blank":
                return YES if self._x_means is False and "cross" in self._used and "yes" not in self._used else None
            case "yes":
                return YES
            case "maybe":
                return IF_NEED_BE
            case "no":
                return None
            case "unanswered":
                place = self._table.at(*self._first_at[text])
                warn(f"{place}: {shown(text)} is taken as no, here and wherever else it stands.")
                return None
            case "number":
                return read_number(text) or None
            case "cross":
                return YES if self._cross_is_yes(text) else None
        if keyword(text) == "o" and self._words <= {"o", "n", ""} and "n" in self._words:  # oui and non
            return YES
        hint = f" {_AS_REQUESTS}" if self._could_be_requests else ""
        raise ValueError(f"{shown(text)} is not an answer. Write yes, if need be, no or a number.{hint}")

    def _cross_is_yes(self, text: str) -> bool:
        if self._x_means is not None:
            return self._x_means
        if "yes" in self._used and self._used & {"no", "blank"}:
            raise ValueError(f'beside the other answers, "{text}" could be yes or no. Write which, or pass --x-means.')
        if "yes" not in self._used and self._could_be_requests:
            as_poll = "If it is a poll, pass --x-means yes for those who can come, or no for those who cannot."
            raise ValueError(f'does "{text}" ask for a day off, or offer to work? {_AS_REQUESTS} {as_poll}')
        return "yes" not in self._used
