"""Sets up .venv beside this file if need be, then runs fair-scheduler in it. Needs only Python 3.11 or newer.

python start.py solve examples/meeting-rooms.yaml     any fair-scheduler command
python start.py test                                  the tests; further arguments go to pytest
"""

import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extra: str) -> None:
    """Again only when pyproject.toml has changed since the last install."""
    stamp, wanted = VENV / f"installed{extra}.toml", (ROOT / "pyproject.toml").read_bytes()
    if stamp.exists() and stamp.read_bytes() == wanted:
        return
    print("Installing into .venv; this happens once.", file=sys.stderr)
    if not any(VENV.glob("installed*.toml")):
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "--editable", f".{extra}"], cwd=ROOT, stdout=sys.stderr):
        sys.exit("The install failed; pip's reason is above.")
    stamp.write_bytes(wanted)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is what an older Python runs first
        sys.exit("fair-scheduler needs Python 3.11 or newer.")
    testing = arguments[:1] == ["test"]
    install("[test]" if testing else "")
    # Ctrl-C is for the command, which answers it by writing its best schedule.
    signal.signal(signal.SIGINT, lambda *_: None)
    if testing:
        return subprocess.call(
            [str(PYTHON), "-m", "pytest", "-n", "auto", "--maxprocesses=4", *arguments[1:]], cwd=ROOT
        )
    return subprocess.call([str(PYTHON), "-P", "-m", "scheduler", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
