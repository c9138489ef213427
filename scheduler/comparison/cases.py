"""The problems of a study, and the comparison of one of them."""

import hashlib
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from scheduler import limits
from scheduler.comparison.families import Size, check_family, generate
from scheduler.comparison.rows import Origin, StudyRow, row_of
from scheduler.comparison.side_by_side import compare
from scheduler.errors import InputError
from scheduler.problem.schema import Objective, Problem

MOST_CASES = 100_000
# A folder's .csv and .txt files are more often results and notes than polls, so those must be named.
PROBLEM_SUFFIXES = (".yaml", ".yml", ".json", ".xlsx", ".xls", ".ods")


@dataclass(frozen=True)
class Settings:
    """How each problem is compared."""

    time_limit: float = 30.0
    objective: Objective | None = None
    solver: str | None = None


@dataclass(frozen=True)
class Recipe:
    """A generated problem, which is made where it is solved."""

    family: str
    size: Size
    seed: int
    ramps: bool


@dataclass(frozen=True)
class Case:
    """`source` is the problem, a recipe for it, or the reason that its file could not be read."""

    origin: Origin
    source: Problem | Recipe | str

    def fingerprint(self, settings: Settings) -> str:
        content = self.source.model_dump_json() if isinstance(self.source, Problem) else repr(self.source)
        # The letter keeps a spreadsheet from reading it as a number.
        return "f" + hashlib.sha256(f"{content} {settings}".encode()).hexdigest()[:11]

    def failed(self, settings: Settings, reason: str) -> list[StudyRow]:
        fields = self.origin.model_dump()
        return [StudyRow(**fields, status="failed", note=reason, fingerprint=self.fingerprint(settings))]


def generated_cases(families: Sequence[str], sizes: Sequence[Size], seeds: int, ramps: bool = False) -> list[Case]:
    """Every family in every size, with seeds 1 to `seeds`."""
    for family in families:
        check_family(family)
    limits.refuse_past(len(families) * len(sizes) * seeds, MOST_CASES, "problems in one study")
    cases = []
    for family, size, seed in product(dict.fromkeys(families), dict.fromkeys(sizes), range(1, seeds + 1)):
        kind = f"{family}-ramps" if ramps else family
        origin = Origin(problem=f"{kind}-{size}-s{seed}", family=kind, seed=seed, **size._asdict())
        cases.append(Case(origin, Recipe(family, size, seed, ramps)))
    return cases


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
            origin = Origin(problem=name, agents=len(problem.agents), resources=len(problem.resources))
            cases.append(Case(origin, problem))
    return cases


def run_case(case: Case, settings: Settings) -> list[StudyRow]:
    """The comparison's rows, on one core; or one row that says why there are none."""
    source = case.source
    if isinstance(source, str):
        return case.failed(settings, source)
    try:
        if isinstance(source, Recipe):
            source = generate(source.family, *source.size, source.seed, source.ramps)
        comparison = compare(
            source, objective=settings.objective, solver=settings.solver, time_limit=settings.time_limit, workers=1
        )
    except Exception as error:  # one problem must not end a study
        return case.failed(settings, str(error) if isinstance(error, InputError) else repr(error))
    shared = case.origin.model_dump() | {"fingerprint": case.fingerprint(settings)}
    return [StudyRow(**shared, **row_of(result).model_dump()) for result in comparison.results]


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
