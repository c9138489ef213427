"""The tutorial on a protocol of one's own, as a reader runs it: a plain script on an installed wheel."""

import subprocess
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from tests.support.installing import ROOT, install
from tests.test_docs import BLOCK, check_output


@pytest.mark.thorough
def test_the_tutorial_runs_from_a_built_wheel(tmp_path):
    python = Path(install("wheel", tmp_path)[0]).with_name("python")
    blocks = BLOCK.findall((ROOT / "docs/guides/own-protocol.md").read_text(encoding="utf-8"))
    script = [text for language, text in blocks if language == "python"]
    (tmp_path / "tutorial.py").write_text("\n".join([*script, "print(scheduler.__file__)"]), encoding="utf-8")
    ran = subprocess.run([python, "-I", "tutorial.py"], cwd=tmp_path, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    assert Path(ran.stdout.splitlines()[-1]).is_relative_to(tmp_path / "venv")
    check_output("\n".join(text for language, text in blocks if language == "output"), ran.stdout)
    assert (tmp_path / "study.pdf").read_bytes().startswith(b"%PDF")
    assert "meet_halfway" in ElementTree.parse(tmp_path / "study.svg").getroot().itertext()


def test_the_citation_names_this_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert (citation["title"], citation["version"]) == (project["name"], project["version"])
