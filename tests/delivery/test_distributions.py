"""What the wheel and the source archive hold, built from a copy of the checkout that has patient files lying in it."""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import zipfile
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
APP = "pswbpp_core/_app/"
SHIPPED = ("app.py", ".streamlit", "pages", "pswbpp_core", "sample_data")
STRAYS = (
    "patients.csv",
    "patients.txt",
    "report.html",
    ".streamlit/secrets.toml",
    "pages/patients.csv",
    "pswbpp_core/patients.csv",
    "pswbpp_core/paper/patients.csv",
    "sample_data/patients.csv",
    "sample_data/plan.json",
    "sample_data/synthetic_patients.csv",
    "tests/data/patients.csv",
)
SECRET = b"stray patient 4711"


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """Without .gitignore, as in the Docker build, so that only pyproject.toml keeps the strays out."""
    source, output = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("dist")
    for name in (*SHIPPED, "pyproject.toml", "README.md"):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    for name in STRAYS:
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        (source / name).write_bytes(SECRET)
    offline = ["--no-isolation"] if find_spec("hatchling") else []
    run(sys.executable, "-m", "build", *offline, "--sdist", "--wheel", "--outdir", output, source)
    return output


@pytest.fixture(scope="module")
def wheel(built):
    with zipfile.ZipFile(next(built.glob("pswbpp-*.whl"))) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.fixture(scope="module")
def sdist(built):
    with tarfile.open(next(built.glob("pswbpp-*.tar.gz"))) as archive:
        return {each.name.partition("/")[2]: archive.extractfile(each).read() for each in archive if each.isfile()}


@pytest.fixture(scope="module")
def committed():
    """The files that the product needs, according to git. The script that makes the samples is not one."""
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("It takes a git checkout to tell the project's files from a user's.")
    names = run("git", "ls-files", "--", *SHIPPED, cwd=ROOT).splitlines()
    return {name for name in names if not name.startswith("sample_data/") or "/synthetic_" in name}


def test_no_stray_file_is_packed(wheel, sdist):
    assert [name for files in (wheel, sdist) for name, content in files.items() if SECRET in content] == []


def test_the_wheel_adds_one_top_level_package(wheel):
    assert {name.partition("/")[0] for name in wheel if ".dist-info/" not in name} == {"pswbpp_core"}


def test_every_committed_file_of_the_product_is_packed(wheel, sdist, committed):
    assert {"app.py", ".streamlit/config.toml", "pswbpp_core/paper/mpi_table.csv"} <= committed
    assert committed - sdist.keys() == set(), "Add these to the include list in pyproject.toml and to .dockerignore."
    assert {name if name.startswith("pswbpp_core/") else APP + name for name in committed} - wheel.keys() == set()


def test_the_docker_build_is_given_the_product(committed):
    patterns = [line for line in (ROOT / ".dockerignore").read_text().splitlines() if not line.startswith("#")]
    assert patterns[0] == "*"
    given = {path.relative_to(ROOT).as_posix() for each in patterns[1:] for path in ROOT.glob(each.removeprefix("!"))}
    assert (committed | {"pyproject.toml", "requirements.txt", "README.md"}) - given == set()


def test_the_unpacked_wheel_finds_its_app_and_analyses(built, tmp_path):
    """The expected estimate is that of the reference case "recommended"."""
    shutil.unpack_archive(next(built.glob("*.whl")), tmp_path, "zip")
    outside = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(tmp_path)}}
    script = run(sys.executable, "-c", "from pswbpp_core.cli.app import app_script; print(app_script())", **outside)
    assert Path(script.strip()).samefile(tmp_path / APP / "app.py")

    data = ROOT / "tests" / "data"
    case = next(each for each in json.loads((data / "cases.json").read_text()) if each["name"] == "recommended")
    (tmp_path / "plan.json").write_text(json.dumps(case["plan"]))
    files = [data / name for name in (case["current"], *case["external"])]
    options = "--plan", "plan.json", "--json", "--report", "report.html"
    output = run(
        sys.executable, "-c", "from pswbpp_core.cli import main; main()", "analyze", *files, *options, **outside
    )
    assert json.loads(output)["effect"] == pytest.approx(case["expected"]["effect"], abs=1e-4)
    assert "</html>" in (tmp_path / "report.html").read_text(encoding="utf-8")
