"""The package as pip builds it, away from the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from algoprice.project.project import Project
from tests.projects import QUICK, REPOSITORY, STYLISED, write_params

CACHES = (".pyc", ".kernel", ".nbi", ".nbc")  # Python's, ours and numba's


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The wheel's contents. It is built from a copy, since setuptools leaves its scraps beside the source."""
    source, target = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("installed")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(REPOSITORY / name, source)
    unbuilt = shutil.ignore_patterns("__pycache__", "*.egg-info")
    shutil.copytree(REPOSITORY / "pipeline", source / "pipeline", ignore=unbuilt)
    build = "from setuptools.build_meta import build_wheel; build_wheel('.')"
    subprocess.run([sys.executable, "-c", build], cwd=source, capture_output=True, check=True)
    (wheel,) = source.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(target)
    return target


def package_files(folder):
    files = (file for file in (folder / "algoprice").rglob("*") if file.is_file() and file.suffix not in CACHES)
    return {file.relative_to(folder) for file in files}


def test_the_wheel_holds_every_file_of_the_package(installed):
    assert package_files(installed) == package_files(REPOSITORY / "pipeline")


def test_it_sets_up_the_checkouts_default_and_writes_a_report(installed, tmp_path):
    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(installed)}
        command = [sys.executable, *arguments]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True).stdout

    assert python("-c", "import algoprice; print(algoprice.__file__)").startswith(str(installed))
    python("-m", "algoprice", "init")
    assert Project.load(tmp_path / "params.yaml").params == Project.load(REPOSITORY / "params.yaml").params
    write_params(tmp_path, stylised_markets={"three": STYLISED | QUICK})
    python("-m", "algoprice", "run")
    assert "--ink:" in (tmp_path / "reports/three/index.html").read_text(encoding="utf-8")
