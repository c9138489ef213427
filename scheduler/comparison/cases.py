"""The problems of a study, and the comparison of one of them."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, product
from pathlib import Path

from scheduler import limits
from scheduler.comparison.families import Recipe, Size, check_family, generate, recipe_of
from scheduler.comparison.results import rows_of
from scheduler.comparison.rows import Origin, StudyRow
from scheduler.comparison.settings import Settings
from scheduler.comparison.side_by_side import compare_with
from scheduler.errors import InputError
from scheduler.problem.schema import Problem
from scheduler.problem.tastes import all_preferences
from scheduler.processes import Packed

MOST_CASES = 100_000
# A folder's .csv and .txt files are more often results and notes than polls, so those must be named.
PROBLEM_SUFFIXES = (".yaml", ".yml", ".json", ".xlsx", ".xls", ".ods")


@dataclass(frozen=True)
class Case:
    """`source` is the problem, a recipe for it, or the reason that its file could not be read.

    A problem is packed if it has functions for densities.
    """

    origin: Origin
    source: Problem | Packed | Recipe | str

    def fingerprint(self, settings: Settings) -> str:
        content = self.source.model_dump_json() if isinstance(self.source, Problem) else repr(self.source)
        sources = [repr(protocol.function) for protocol in settings.methods]
        # The letter keeps a spreadsheet from reading it as a number.
        return "f" + hashlib.sha256(f"{content} {settings.as_data()} {sources}".encode()).hexdigest()[:11]

    def failed(self, settings: Settings, reason: str) -> list[StudyRow]:
        fields = self.origin.model_dump()
        return [StudyRow(**fields, status="failed", note=reason, fingerprint=self.fingerprint(settings))]


def generated_cases(families: Sequence[str], sizes: Sequence[Size], seeds: int, ramps: bool = False) -> list[Case]:
    """Every family in every size, with seeds 1 to `seeds`."""
    for family in families:
        check_family(family)
    limits.refuse_past(len(families) * len(sizes) * seeds, MOST_CASES, "problems in one study")
    choices = product(dict.fromkeys(families), dict.fromkeys(sizes), range(1, seeds + 1))
    recipes = [Recipe(family, size, seed, ramps) for family, size, seed in choices]
    return [Case(recipe.origin, recipe) for recipe in recipes]


def given_cases(problems: Iterable[Problem] | Mapping[str, Problem]) -> list[Case]:
    """Names each problem by its key, or else by how it was generated, or else by its place in the list."""
    if isinstance(problems, Problem | str | Path):
        raise TypeError("a study takes a list of problems, as in study([scheduler.load(path)]).")
    entries = problems.items() if isinstance(problems, Mapping) else ((None, problem) for problem in problems)
    cases: dict[str, Case] = {}
    for number, (key, problem) in enumerate(islice(entries, MOST_CASES + 1), start=1):
        if not isinstance(problem, Problem):
            raise TypeError(
                f"expected a Problem, not a {type(problem).__name__}. Read a file with scheduler.load(path)."
            )
        recipe = recipe_of(problem)
        origin = recipe.origin if recipe else _origin_of(problem, f"problem-{number}")
        name = origin.problem if key is None else str(key)
        if name in cases:
            name = f"{name} ({number})"
        cases[name] = Case(origin.model_copy(update={"problem": name}), recipe or _sendable(problem, name))
    limits.refuse_past(len(cases), MOST_CASES, "problems in one study")
    return list(cases.values())


def _origin_of(problem: Problem, name: str) -> Origin:
    return Origin(problem=name, agents=len(problem.agents), resources=len(problem.resources))


def _sendable(problem: Problem, name: str) -> Problem | Packed:
    if any(preference.density for preference in all_preferences(problem)):
        return Packed.of(problem, name, name)
    return problem


def file_cases(paths: Sequence[Path], load: Callable[[Path], Problem]) -> list[Case]:
    """The files that are named, and the problem files in the folders that are."""
    files = list({file.resolve(): file for path in paths for file in _files_at(path)}.values())
    limits.refuse_past(len(files), MOST_CASES, "problems in one study")
    uses = Counter(file.name for file in files)
    cases = []
    for file in files:
        name = file.name if uses[file.name] == 1 else file.as_posix()
        try:
            problem = load(file)
        except InputError as error:
            cases.append(Case(Origin(problem=name), str(error)))
        else:
            cases.append(Case(_origin_of(problem, name), problem))
    return cases


def run_case(case: Case, settings: Settings) -> list[StudyRow]:
    """The comparison's rows, on one core; or one row that says why there are none."""
    source = case.source
    if isinstance(source, str):
        return case.failed(settings, source)
    try:
        if isinstance(source, Recipe):
            problem = generate(source.family, *source.size, source.seed, source.ramps)
        else:
            problem = source.unpack() if isinstance(source, Packed) else source
        comparison = compare_with(problem, settings, workers=1)
    except Exception as error:  # one problem must not end a study
        return case.failed(settings, str(error) if isinstance(error, InputError) else repr(error))
    shared = case.origin.model_dump() | {"fingerprint": case.fingerprint(settings)}
    return [StudyRow(**shared, **row.model_dump()) for row in rows_of(comparison)]


def _files_at(path: Path) -> list[Path]:
    try:
        if path.is_file():
            return [path]
        listed = sorted(path.iterdir())
    except OSError as error:
        raise InputError(f"cannot read this file or folder: {error.strerror}.", str(path)) from None
    files = [
        file
        for file in listed
        if file.suffix.lower() in PROBLEM_SUFFIXES and not file.name.startswith((".", "~$")) and not file.is_dir()
    ]
    if not files:
        raise InputError(f"this folder holds no problem files ({', '.join(PROBLEM_SUFFIXES)}).", str(path))
    return files
