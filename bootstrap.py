"""Sets tpn up in .venv, or brings it up to date, and then runs the demo or the tests.

python3 bootstrap.py                 only set up
python3 bootstrap.py demo            prove a whole incident, and draw it into out/
python3 bootstrap.py test [ARGS]     run the tests; ARGS go to pytest
"""

import hashlib
import os
import shlex
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "tpn-build.sha256"
MODEL = "models/mass_casualty/procedure.tpn"
HOUR = "every red casualty is in hospital within the hour"
CALLS = "examples/monthly_audit"
DEMO = {
    "Prove a response to 16 casualties.": ["check", MODEL],
    "How much longer may the cutting out take?": ["margin", MODEL, "--only", HOUR, "--vary", "cutting.max"],
    "Draw the procedure.": ["draw", MODEL, "-o", "out/incident.svg"],
    "Draw who acts when, over all runs.": ["unfold", MODEL, "--merged", "-o", "out/timeline.svg"],
    "Audit a generated log of ambulance calls.": ["audit", f"{CALLS}/callout.tpn", f"{CALLS}/calls.csv"],
}


def run(*command: object) -> None:
    status = subprocess.call([str(word) for word in command], cwd=ROOT)
    if status:
        sys.exit(status)


def fingerprint() -> str:
    """Changes with the dependencies, the kernels' sources, the compiled kernels and the checkout's place."""
    headers = sorted(ROOT.glob("tpn/**/*.pxd"))
    kernels = [path for header in headers for path in sorted(header.parent.glob(f"{header.stem}.*"))]
    digest = hashlib.sha256()
    for path in [ROOT / "pyproject.toml", ROOT / "setup.py", *kernels]:
        digest.update(os.fsencode(path) + path.read_bytes())
    return digest.hexdigest()


def set_up() -> None:
    if PYTHON.exists() and STAMP.exists() and STAMP.read_text() == fingerprint():
        return
    print("Installing into .venv and compiling the kernels. This takes a few minutes.", flush=True)
    if not (PYTHON.exists() and any(PYTHON.parent.glob("pip*"))):
        run(sys.executable, "-m", "venv", VENV)
    run(PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", ".[dev]")
    STAMP.write_text(fingerprint())


def demo() -> None:
    (ROOT / "out").mkdir(exist_ok=True)
    for purpose, arguments in DEMO.items():
        print(f"\n# {purpose}\n$ tpn {shlex.join(arguments)}", flush=True)
        run(PYTHON, "-m", "tpn", *arguments)
    print(f"\nThe pictures are in out/. The command is {PYTHON.with_name('tpn').relative_to(ROOT)}.")


def main(arguments: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"tpn needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    if arguments not in ([], ["demo"]) and arguments[0] != "test":
        sys.exit(__doc__)
    set_up()
    # Where Python is told not to cache bytecode, every command would otherwise compile the package anew.
    run(PYTHON, "-m", "compileall", "-q", "tpn")
    if arguments == ["demo"]:
        demo()
    elif arguments:
        run(PYTHON, "-m", "pytest", "-n", "auto", *arguments[1:])


if __name__ == "__main__":
    main(sys.argv[1:])
