"""Loads the sentences of a language, one topic at a time."""

from functools import cache
from pathlib import Path

from fluent.runtime import FluentBundle, FluentResource
from fluent.runtime.resolver import Message as Entry

ENGLISH = "en"
FOLDER = Path(__file__).parent


def list_locale(language: str) -> str:
    """Returns the locale in which Babel joins a list. The project's English has no comma before the "and"."""
    return "en_GB" if language == ENGLISH else language


def find_entry(code: str, language: str) -> tuple[FluentBundle, Entry]:
    """Returns the entry for a code, with its bundle. English stands in for an entry that is not translated.

    Raises LookupError if no file has the code.
    """
    topic, _, name = code.partition(".")
    for candidate in (language, ENGLISH):
        if topic in _topics(FOLDER / candidate):
            bundle = _bundle(FOLDER / candidate / f"{topic}.ftl", candidate)
            if bundle.has_message(name):
                return bundle, bundle.get_message(name)
    raise LookupError(f'no sentence has the code "{code}".')


def has_code(code: str) -> bool:
    """Returns whether some English sentence has this code."""
    try:
        find_entry(code, ENGLISH)
    except LookupError:
        return False
    return True


@cache
def _topics(folder: Path) -> frozenset[str]:
    return frozenset(path.stem for path in folder.glob("*.ftl"))


@cache
def _bundle(path: Path, language: str) -> FluentBundle:
    bundle = FluentBundle([language], functions={"CAPITAL": _capital}, use_isolating=False)  # type: ignore[dict-item]
    bundle.add_resource(FluentResource(path.read_text(encoding="utf-8")))
    return bundle


def _capital(phrase: str) -> str:
    return phrase[:1].upper() + phrase[1:]
