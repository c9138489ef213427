"""Runs the examples in the README and the manual, checks their exit codes and their output, and follows their links."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import scheduler
from scheduler.search.experiment import experiment

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.M | re.S)
# A page may also run a command unseen, in a comment, to print the output that it shows next.
STEP = re.compile(rf"^<!-- \$ ([^\n]*) -->$|{BLOCK.pattern}", re.M | re.S)
SEARCH_SECONDS = "4"
SERVERS = ("serve", "worker", "organiser", "backup")
WITHOUT_EXAMPLES = (
    "published-plans.md",
    "web-application.md",
    "api.md",
    "glossary.md",
    "concepts.md",
    "development.md",
    "rooms-rules.md",
    "rosters-method.md",
    "rosters-rules.md",
)
RUN_FROM_A_WHEEL = ("own-protocol.md",)  # by comparison/test_tutorial.py


def check_flags(words, help_text):
    flags = {word.split("=")[0] for word in words if word.startswith("--")}
    assert flags <= set(re.findall(r"--[\w-]+", help_text)), " ".join(words)


def run_line(cli, line, is_shown_running, printed):
    """Whether the line was ours to try. One that needs a server, a cluster or hours has only its flags checked.

    It must end with exit code 0, or with the one that its comment gives. What it prints is added to `printed`.
    """
    words = shlex.split(line, comments=True)
    if words[:2] == ["python", "start.py"]:
        words, is_shown_running = ["fair-scheduler", *words[2:]], True
    if words[:1] == ["python"] and re.search(r"benchmarks[./]", line):
        command = [sys.executable, *words[1:], "--help"]
        check_flags(words, subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout)
        return True
    if words[:1] != ["fair-scheduler"] or words[1] == "test":
        return False
    usage = cli(words[1], "--help")
    assert usage.code == 0, line
    check_flags(words, usage.out)
    if is_shown_running and words[1] not in SERVERS:
        # Counted work in place of seconds, so that the result does not depend on the machine.
        counted = ["--repeatable", "--time-limit", SEARCH_SECONDS] if "--repeatable" in usage.out else []
        with experiment(ignores_wall_clock=True):
            run = cli(*words[1:], *counted)
        said = re.search(r"# .*exit code (\d)", line)
        assert run.code == (int(said[1]) if said else 0), f"{line}\n{run.out}{run.err}"
        printed.append(run.out + run.err)
    return True


def check_output(shown, printed):
    """Each line that the page shows was printed, in that order. Lines may be left out, and may wrap elsewhere."""
    rest = " ".join(printed.split())
    for line in filter(None, (" ".join(line.split()) for line in shown.splitlines())):
        assert line in rest, f"{line}\nis not in\n{printed}"
        rest = rest.partition(line)[2]


def run_yaml(text):
    """A whole problem must load. A fragment must be YAML, with the keys of a problem or of an agent."""
    if text.startswith("version: 1"):
        Path("example.yaml").write_text(text, encoding="utf-8")
        assert scheduler.load("example.yaml").agents
    elif isinstance(fragment := yaml.safe_load(text), dict):
        assert set(fragment) <= {*scheduler.Problem.model_fields, *scheduler.Agent.model_fields}


@pytest.mark.parametrize("page", [page for page in PAGES if page.name not in RUN_FROM_A_WHEEL], ids=lambda p: p.name)
def test_examples_run(page, cli, examples, tmp_path, monkeypatch, capsys):
    shutil.copytree(examples, tmp_path / "examples")
    shutil.copytree(ROOT / "tests" / "samples", tmp_path / "samples")
    monkeypatch.chdir(tmp_path)
    names, tried, printed = {}, 0, []
    for hidden, language, text in STEP.findall(page.read_text(encoding="utf-8")):
        lines = text.replace("\\\n", "").splitlines()
        if hidden:
            assert run_line(cli, hidden, True, printed)
        elif language == "python":
            exec(text, names)
            printed.append(capsys.readouterr().out)
        elif language == "yaml":
            run_yaml(text)
        elif language == "console":
            tried += sum(run_line(cli, line[2:], True, printed) for line in lines if line.startswith("$ "))
        elif language == "sh":
            tried += sum(run_line(cli, line, False, printed) for line in lines)
        elif language == "output":
            check_output(text, "\n".join(printed))
        tried += language in ("python", "yaml")
    assert tried or page.name in WITHOUT_EXAMPLES, "nothing on this page was run"


def test_a_line_that_was_not_printed_is_noticed():
    check_output("one two\n\nfour", "one\n  two three four")
    for shown in ("five", "four\none"):
        with pytest.raises(AssertionError):
            check_output(shown, "one two three four")


def test_the_api_reference_is_what_the_docstrings_say():
    script = runpy.run_path(str(ROOT / "docs" / "write_api_reference.py"))
    written = script["PAGE"].read_text(encoding="utf-8")
    assert written == script["reference"](), "Run: python docs/write_api_reference.py"
    assert [name for name in scheduler.__all__ if f"### {name}\n" not in written] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)$", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in readme] == []
