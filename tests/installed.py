"""Install the product in a new environment outside the checkout, and solve a case of each family there.

    python tests/installed.py          from a wheel built of the working tree
    python tests/installed.py --git    from the last commit, by its local git URL

The environment gets the required dependencies only, and the kernels compile from nothing.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = ("bnb", "relaxations", "heuristics", "problems")
CASES = {
    "frame-frequency": "frame/grid-2x2-circle-catalogue-1",
    "concrete-frame": "concrete/2-fixed",
    "truss-compliance": "truss/II-4x3-n1",
    "truss-volume": "light-truss/PT0",
    "damper-placement": "damper/I-A-15",
}
ENVIRONMENT = {
    name: value
    for name, value in os.environ.items()
    if not name.startswith(("PYTHON", "NUMBA", "VIRTUAL_ENV"))
}


def run(*words, folder, status=0):
    """Returns the standard output of a success, and the standard error of an expected failure."""
    done = subprocess.run(words, cwd=folder, env=ENVIRONMENT, capture_output=True, encoding="utf-8")
    require(done.returncode == status, f"{' '.join(map(str, words))} failed:\n{done.stdout}{done.stderr}")
    return done.stderr if status else done.stdout


def require(condition, complaint):
    if not condition:
        sys.exit(f"installed use: {complaint}")


def pip(*words, folder):
    return run(sys.executable, "-m", "pip", "--disable-pip-version-check", *words, folder=folder)


def build_wheel(scratch):
    """From a copy, so that the build neither litters the checkout nor takes leftovers from it."""
    leftovers = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "dist")
    pip("wheel", "--no-deps", shutil.copytree(ROOT, scratch / "source", ignore=leftovers), folder=scratch)
    shutil.rmtree(scratch / "source")
    return next(scratch.glob("*.whl"))


def install(requirement, scratch):
    """Returns the folder of the new environment's commands."""
    builder = venv.EnvBuilder(symlinks=os.name != "nt")
    builder.create(scratch / "environment")
    python = Path(builder.ensure_directories(scratch / "environment").env_exe)
    pip("--python", python, "install", "--no-compile", requirement, folder=scratch)
    script = "import bnb; print(bnb.__file__)"
    site = Path(run(python, "-c", script, folder=scratch).strip()).parent.parent
    require(site.is_relative_to(scratch), f"bnb was imported from {site}")
    require(all((site / name / "py.typed").exists() for name in PACKAGES), "a py.typed is missing")
    require(not (site / "tests").exists() and not (site / "bench").exists(), "tests or bench are installed")
    return python.parent


def solve(command, output, kind):
    cases = json.loads((ROOT / "bench" / "reference" / f"{kind}.json").read_bytes())["cases"]
    name, report = CASES[kind], output / f"{kind}.html"
    result = json.loads(command("solve", name, "--json", "--report", report))
    is_right = (
        result["status"] == "optimal" and abs(result["objective"] / cases[name]["objective"] - 1) < 2e-4
    )
    require(is_right, f"{name} ended {result['status']} at {result['objective']}")
    require("<img" in report.read_text(encoding="utf-8"), f"the report of {name} has no picture")
    require(kind in command("new", kind, "-"), f"the starter of {kind} is missing")
    print(f"{name}: optimal, {result['objective']:.6g}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--git", action="store_true", help="install from the local git URL")
    from_git = parser.parse_args().git
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name).resolve()
        commands = install(f"git+{ROOT.as_uri()}" if from_git else build_wheel(scratch), scratch)
        read_only = scratch / "read only"
        read_only.mkdir(0o555)
        command = partial(run, commands / "bnb", folder=read_only)
        require("nonlinear" in command("list"), "`bnb list` is incomplete")
        refusal = command("solve", CASES["concrete-frame"], "--method", "paper", status=2)
        require("pip install" in refusal, "a missing extra does not give the install command")
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(partial(solve, command, scratch), CASES))
        # Permissions do not bind the superuser, so look as well.
        require(not any(read_only.iterdir()), "a solve wrote to its current folder")


if __name__ == "__main__":
    main()
