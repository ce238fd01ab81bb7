"""Install likefold in every supported way, outside the checkout, and run the main job in each.

    make install-test

This builds the last commit. It uses each of python3.11 and python3.13 that runs from PATH, and says which does not.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parent.parent
JOB = """
import importlib.resources, math, statistics, likefold as lf
x = [n / 4 for n in range(-30, 31)]
limit = lf.smear(lf.Scan(x, [t * t for t in x], "2nll"), lf.Additive(0.75)).upper_limit()
assert math.isclose(limit, 1.25 * statistics.NormalDist().inv_cdf(0.975), rel_tol=1e-4), limit
assert importlib.resources.files("likefold").joinpath("py.typed").is_file()
import hist, uproot
with uproot.recreate("shapes.root") as file:
    for name, events in (("s", 1), ("b", 0.001), ("data_obs", 0)):
        file[name] = hist.Hist.new.Reg(1, 0, 1).Double().fill([0.5], weight=events)
with open("card.txt", "w") as card:
    card.write("shapes * * shapes.root $PROCESS\\nbin a a\\nprocess s b\\nprocess 0 1\\nrate -1 -1\\n")
plane = lf.limits(dict.fromkeys([(1, 1), (1, 2), (2, 1)], "card.txt"))
assert math.isclose(plane.points[0].upper_limit, math.log(20), rel_tol=1e-3), plane.points
lf.plot(plane, theory=lambda point: 2 * point[0], file="plane.pdf")
print(lf.load("out.root").upper_limit())
"""


def run(*arguments: object, cwd: Path) -> str:
    done = subprocess.run(list(map(str, arguments)), cwd=cwd, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, arguments))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def environment(python: str, folder: Path, *requirements: object) -> Path:
    run(python, "-m", "venv", folder, cwd=folder.parent)
    run(folder / "bin/python", "-m", "pip", "install", "--quiet", *requirements, cwd=folder)
    return folder / "bin"


def main_job(programs: Path) -> float:
    folder = programs.parent
    shutil.copy(REPOSITORY / "data/search.root", folder)
    options = ("--multiplicative", "0.1", "-o", "out.root", "--plot", "out.png", "--json")
    limit = json.loads(run(programs / "likefold", "smear", "search.root", *options, cwd=folder))["upper_limit"]
    if float(run(programs / "python", "-c", JOB, cwd=folder)) != limit or not (folder / "out.png").exists():
        sys.exit(f"{folder.name}: the outputs are wrong")
    return limit


def main() -> None:
    dependencies = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]["dependencies"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run("git", "clone", "--quiet", REPOSITORY, "clone", cwd=folder)
        run(environment(sys.executable, folder / "tools", "build") / "python", "-m", "build", cwd=folder / "clone")
        (wheel,), (sdist,) = (folder.glob(f"clone/dist/*{ending}") for ending in (".whl", ".tar.gz"))
        ways = {"wheel": [wheel], "sdist": [sdist], "git": [f"git+{(folder / 'clone').as_uri()}"]}
        lowest = {"lowest": [wheel, *(one.replace(">=", "==") for one in dependencies)]}
        limits = []
        for python, plans in (("python3.11", ways | lowest), ("python3.13", ways)):
            # A version manager's stub can be on PATH with no interpreter behind it.
            if not shutil.which(python) or subprocess.run([python, "-V"], capture_output=True).returncode:
                print(f"{python}: does not run from PATH, so not tried")
                continue
            for way, requirements in plans.items():
                limits.append(main_job(environment(python, folder / f"{python}-{way}", *requirements)))
                print(f"{python} {way}: upper limit {limits[-1]:.6f}", flush=True)
    if not limits or max(limits) > (1 + 1e-6) * min(limits):
        sys.exit("nothing was tried, or the installations disagree")


if __name__ == "__main__":
    main()
