"""Reads a grid's people and their answers, passing over totals and notes."""

import re
from dataclasses import dataclass

from scheduler import limits
from scheduler.errors import InputError, shown, warn
from scheduler.formats.polls import terms
from scheduler.formats.polls.layout import Heading, PollGrid
from scheduler.formats.polls.listed import read_listed
from scheduler.formats.polls.marks import read_marks
from scheduler.formats.polls.terms import check_answer_count, mark_of
from scheduler.formats.sources.source import validated
from scheduler.formats.spelling.numbers import read_number
from scheduler.formats.spelling.scan import scan
from scheduler.formats.spelling.words import TOTALS, fold, keyword
from scheduler.problem.schema import Agent

_NOBODY = "there are headings, but no people with answers."
_TALLY = re.compile(r"\d+:\d+:\d+|\d+ ?/ ?\d+|\d+ ?\(\+?\d+\)")
# Set off by a bracket or a comma, since in "9-12 volunteers" the number is an hour.
_HEAD_COUNT = re.compile(
    r"(?:^|[(,])\s*(\d{1,3}) (?:people|persons?|volunteers?|staff|helpers?|places?|personen|personnes?|needed)\b"
    r"(?: needed)?\)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Respondent:
    """One person in a poll. `values` has a value for each slot, or None where they cannot come."""

    name: str
    row: int
    column: int
    values: list[float | None]
    skills: list[str]
    teams: list[str]
    weight: float


@dataclass(frozen=True)
class Answers:
    headings: list[Heading]
    people: list[Respondent]
    needs: list[int | None]


def read_people(grid: PollGrid, x_means: bool | None) -> Answers:
    return _Reader(grid).answers(x_means)


class _Reader:
    def __init__(self, grid: PollGrid) -> None:
        self._grid, self._table, self._texts = grid, grid.table, grid.table.texts
        if not grid.body:
            raise InputError(_NOBODY, self._table.place)
        self._sides = [c for c in range(self._table.width) if c not in grid.slots and self._filled(c)]
        self._name_columns = self._find_name_columns()
        self._columns = self._slot_columns()
        others = [column for column in self._sides[:100] if column not in self._name_columns]
        self._beside = {
            known: [c for c in others if self._has_title(c, known)] for known in (terms.SKILLS, terms.TEAMS)
        }
        self._weights = next((c for c in others if terms.WEIGHTS & set(grid.titles(c))), None)

    def answers(self, x_means: bool | None) -> Answers:
        rows, need_row = self._people_rows()
        check_answer_count(len(rows) * len(self._columns), self._table.place)
        if self._grid.listed:
            headings, values = read_listed(self._grid, rows, self._columns)
        else:
            headings = [self._grid.slots[column] for column in self._columns]
            values = read_marks(self._grid, rows, self._columns, x_means)
        if not any(value is not None for row in values for value in row):
            raise InputError("nobody is marked as able to come. Put yes or x where they can.", self._table.place)
        people, seen = [], dict[str, int]()
        for r, own in zip(rows, values, strict=True):
            name, column = self._name(r), self._name_columns[0]
            if (first := seen.setdefault(fold(name), r)) != r:
                cause = f'two people are named "{name}": here and in cell {self._table.address(first, column)}.'
                raise self._table.error(f"{cause} Rename one, or delete the answers that are out of date.", r, column)
            skills, teams = (self._listed_beside(r, titles) for titles in (terms.SKILLS, terms.TEAMS))
            people.append(Respondent(name, r, column, own, skills, teams, self._weight(r)))
        for column in self._sides[:100]:
            if self._has_title(column, terms.LIMITS):
                warn(
                    f"{self._table.at(self._grid.heading_rows[-1], column)}: a poll's limits are not read. "
                    "Convert it to a workbook, and set them on the sheet People."
                )
        needs = [self._need(need_row, heading) for heading in headings]
        bare = [tuple(cell._replace(text=_HEAD_COUNT.sub("", cell.text)) for cell in heading) for heading in headings]
        return Answers(bare, people, needs)

    def _filled(self, column: int) -> list[str]:
        return [text for r in self._grid.body[: 2 * limits.MAX_AGENTS] if (text := self._texts[r][column])]

    def _has_title(self, column: int, known: frozenset[str]) -> bool:
        return any(title in known or known & set(re.findall(r"\w+", title)) for title in self._grid.titles(column))

    def _find_name_columns(self) -> list[int]:
        def titled(known: frozenset[str]) -> list[int]:
            return [column for column in self._sides if known & set(self._grid.titles(column))]

        def promise(column: int) -> tuple[bool, ...]:
            cells, titles = self._filled(column), set(self._grid.titles(column))
            typical = sum(1 for text in cells if re.search(r"[^\W\d_]", text) and "@" not in text and not mark_of(text))
            # What speaks for a column, weightiest first.
            return (
                bool(titles & terms.NAMES) and 2 * len(cells) >= len(self._grid.body),
                2 * sum(bool(scan(text).dates) for text in cells[:20]) < len(cells[:20]),
                not titles & (terms.COMMENTS | TOTALS | terms.WEIGHTS) and not self._has_title(column, terms.SKILLS),
                2 * len(set(cells)) > len(self._grid.body),
                self._has_title(column, terms.NAMES),
                self._has_title(column, terms.TEAMS),
                2 * typical > len(cells),
                any("@" in text for text in cells),
                bool(titles) and not all(re.match(r"unnamed|index|#", title) for title in titles) and not typical,
            )

        first, last = titled(terms.FIRST_NAMES), titled(terms.LAST_NAMES) or titled(terms.NAMES)
        if first and last:
            return [first[0], last[0]]
        if not self._sides:
            raise InputError("the answers have no names beside them.", self._table.place)
        return [max(self._sides[:100], key=promise)]

    def _slot_columns(self) -> list[int]:
        """Returns the columns of the slots.

        An empty one on the far side of the names is only a title, and is dropped.
        """
        names, columns = self._name_columns[0], list(self._grid.slots)
        after = 2 * sum(column > names for column in columns) >= len(columns)
        return [column for column in columns if (column > names) == after or self._filled(column)]

    def _name(self, r: int) -> str:
        name = " ".join(" ".join(self._texts[r][column] for column in self._name_columns).replace("\0", "").split())
        return name.removesuffix(".0") if name.removesuffix(".0").isdecimal() else name

    def _people_rows(self) -> tuple[list[int], int | None]:
        texts, need_row = self._texts, None
        rows: list[int] = []
        headings = [[texts[r][c] for c in self._columns] for r in self._grid.heading_rows]
        silent: list[int] = []  # names with no answers, which are people unless they prove to be a footnote
        totalled = commenting = False
        for r in self._grid.body:
            name, cells = self._name(r), [texts[r][c] for c in self._columns]
            filled = [text for text in cells if text]
            counts = all(mark_of(text) == "number" or _TALLY.fullmatch(text) for text in filled)
            labels = {keyword(name), *(keyword(texts[r][c]) for c in self._sides[:100] if not name)}
            words = {word for label in labels for word in label.split()}
            if filled and counts and words & terms.NEEDS and not words & {"still", "more", "noch"}:
                need_row = r
            elif counts and self._is_total(labels, filled, rows):
                rows, silent, totalled = rows + silent, [], True
            elif filled and counts and self._is_tally(r, filled, rows):
                place = self._table.at(r, self._name_columns[0])
                warn(f"{place}: {shown(name)} has numbers where the others have words, and is left out as a total.")
            elif not filled:
                commenting |= keyword(name) in terms.COMMENTS
                if "=" in name:
                    warn(
                        f"{self._table.at(r, self._name_columns[0])}: this key is not read. Any number but 0 is a wish."
                    )
                elif name.strip("-–—. ") and not totalled and not commenting:
                    silent.append(r)
            elif cells in headings or ((totalled or commenting) and not all(map(mark_of, filled))):
                continue
            elif self._is_remark(name, filled):
                if keyword(name) not in terms.ASIDES:
                    warn(f"{self._table.at(r, self._name_columns[0])}: {shown(name)} has no answers, and is left out.")
            elif not name:
                raise self._table.error("these answers have no name.", r, self._name_columns[0])
            else:
                rows += [*silent, r]
                silent = []
            if len(rows) + len(silent) > limits.MAX_AGENTS:
                raise InputError(f"too large: the limit is {limits.MAX_AGENTS:,} people.", self._table.place)
        rows += [r for r in silent if len(self._name(r).split()) <= 4 and ":" not in self._name(r)]
        if not rows:
            raise InputError(_NOBODY, self._table.place)
        return rows, need_row

    def _is_remark(self, name: str, filled: list[str]) -> bool:
        """Says whether a row holds notes and no answers. In a turned table, any such row does."""
        could_be = self._table.turned or keyword(name) in terms.COMMENTS
        return could_be and not self._grid.listed and not any(map(mark_of, filled))

    def _is_total(self, labels: set[str], filled: list[str], people: list[int]) -> bool:
        """Says whether a row that holds only numbers is a row of totals."""
        if any(label in TOTALS or label.partition(" ")[0] in TOTALS for label in labels):
            return True
        if not filled or self._grid.listed or all(map(_TALLY.fullmatch, filled)):
            return bool(filled)
        return "" in labels and (not people or self._answer_in_words(people))

    def _is_tally(self, r: int, filled: list[str], people: list[int]) -> bool:
        """Says whether a row of numbers among answers in words is a count of people.

        It is if every slot has a number, and either one is above 1 or no answers in words follow.
        """
        if self._grid.listed or len(filled) < len(self._columns) or not self._answer_in_words(people):
            return False
        return not set(filled) <= {"0", "1"} or not self._answer_in_words([row for row in self._grid.body if row > r])

    def _answer_in_words(self, people: list[int]) -> bool:
        marks = {mark_of(self._texts[r][c]) for r in people[:50] for c in self._columns if self._texts[r][c]}
        return bool(marks) and "number" not in marks

    def _listed_beside(self, r: int, titles: frozenset[str]) -> list[str]:
        columns = self._beside[titles]
        listed = re.split("[,;]", self._texts[r][columns[0]]) if columns else []
        names = list(dict.fromkeys(filter(None, map(str.strip, listed))))
        if any(len(name) > limits.MAX_NAME_LENGTH for name in names) and titles is terms.SKILLS:
            raise self._table.error(f"too large: the limit for a name is {limits.MAX_NAME_LENGTH}.", r, columns[0])
        return names

    def _weight(self, r: int) -> float:
        column = self._weights
        if column is None or not self._texts[r][column]:
            return 1
        try:
            return validated(Agent, {"name": "any", "weight": read_number(self._texts[r][column])}).weight
        except ValueError as error:
            raise self._table.error(getattr(error, "cause", str(error)), r, column) from None

    def _need(self, r: int | None, heading: Heading) -> int | None:
        if r is None:
            return next((int(match[1]) for cell in heading[::-1] if (match := _HEAD_COUNT.search(cell.text))), None)
        column = next(
            column for column in self._columns if heading[: len(self._grid.slots[column])] == self._grid.slots[column]
        )
        text = self._texts[r][column]
        if text and not (text.isdecimal() and int(text) <= limits.MAX_AGENTS):
            raise self._table.error(f"{shown(text)} is not a number of people.", r, column)
        return int(text) if text else None
