"""Installs the package as pip would for a user, outside the checkout."""

import os
import shutil
import site
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr


def install(way, folder):
    """Into a venv of its own, which borrows only the dependencies of this one. Returns the command."""
    source = folder / "source"
    for name in ("scheduler", "models"):
        shutil.copytree(ROOT / name, source / name, symlinks=True, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    pip = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
    if way == "wheel":
        run(*pip, "wheel", "--no-deps", "--wheel-dir", folder, source)
        requirement = f"{next(folder.glob('*.whl'))}[web]"
    else:
        for words in ("init", "add .", "-c user.name=Test -c user.email=test@example.org commit -m Source"):
            run("git", *words.split(), cwd=source)
        requirement = f"fair-scheduler[web] @ git+file://localhost{source.as_posix()}"
    venv.create(folder / "venv", symlinks=True)
    paths = sysconfig.get_paths("venv", {"base": folder / "venv", "platbase": folder / "venv"})
    python = Path(paths["scripts"]) / "python"
    run(
        *pip,
        "--python",
        python,
        "install",
        "--no-deps",
        "--no-compile",
        requirement,
        env=os.environ | {"PYTHONPATH": ""},
    )
    shutil.rmtree(source)
    # A folder that a .pth file names is searched, but its own .pth files, such as an editable install's, are not read.
    (Path(paths["purelib"]) / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    return [str(python.with_name("fair-scheduler"))]
