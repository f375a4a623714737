"""Install the wheel away from the checkout, with no compiler and no index, and run the main job."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.published import CASES

pytestmark = pytest.mark.install

ROOT = Path(__file__).parents[1]
# No compiler, and nothing that would lead back to the checkout or to its compiled kernels.
ENVIRONMENT = {
    **{k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "NUMBA", "PIP_"))},
    "PIP_CONFIG_FILE": os.devnull,
    "CC": "false",
    "CXX": "false",
}
PIP = (sys.executable, "-m", "pip", "--disable-pip-version-check")
INSTALL = ("install", "--no-index", "--only-binary=:all:", "--no-compile")


def run(*command, cwd, status=0):
    done = subprocess.run(command, cwd=cwd, env=ENVIRONMENT, capture_output=True, text=True)
    assert done.returncode == status, done.stdout + done.stderr
    return done


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """Return a git repository of the sources as they stand, committed or not."""
    copy = tmp_path_factory.mktemp("repository")
    run("git", "init", "--quiet", cwd=copy)
    run("git", f"--git-dir={copy / '.git'}", f"--work-tree={ROOT}", "add", ".", cwd=ROOT)
    settings = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    run("git", *settings, "commit", "--no-gpg-sign", "--no-verify", "-m", "Sources", cwd=copy)
    run("git", "checkout", "--", ".", cwd=copy)
    return copy


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    """Return a wheel built by way of the source distribution, which is so shown to be whole."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, repository, cwd=folder)
    (built,) = folder.glob("polyop-*-py3-none-any.whl")
    return built


@pytest.fixture
def scripts(tmp_path):
    """Return the scripts folder of a new, empty environment."""
    home = tmp_path / "environment"
    venv.create(home, symlinks=os.name != "nt")
    yield home / ("Scripts" if os.name == "nt" else "bin")
    shutil.rmtree(home)


def find_dependencies(distribution, extras=()):
    """Yield the installed distributions that `distribution` requires, directly or not."""
    for requirement in map(Requirement, distribution.requires or ()):
        marker = requirement.marker
        if marker is None or any(marker.evaluate({"extra": extra}) for extra in ("", *extras)):
            dependency = metadata.distribution(requirement.name)
            yield dependency
            yield from find_dependencies(dependency, requirement.extras)


def link_dependencies(wheel, environment):
    """Link the wheel's declared dependencies from this environment into `environment`."""
    site_packages = Path(sysconfig.get_path("purelib", "venv", {"base": environment}))
    (distribution,) = metadata.distributions(path=[str(wheel)])
    sources = {
        file.parts[0]: dependency.locate_file(file.parts[0])
        for dependency in find_dependencies(distribution)
        for file in dependency.files
        if file.parts[0] not in ("..", "__pycache__")
    }
    for name, source in sources.items():
        (site_packages / name).symlink_to(source)


def test_wheel_runs_with_only_its_declared_dependencies(wheel, scripts, tmp_path):
    link_dependencies(wheel, scripts.parent)
    run(*PIP, "--python", scripts.parent, *INSTALL, wheel, cwd=tmp_path)
    code = "import polyop; print(polyop.__path__[0])"
    package = Path(run(scripts / "python", "-c", code, cwd=tmp_path).stdout.strip())
    assert package.resolve().is_relative_to(scripts.parent.resolve())
    assert (package / "py.typed").exists()

    command = (scripts / "polyop", "analyze", "--example", "sheet-forming", "--json")
    first, second = run(*command, cwd=tmp_path), run(*command, cwd=tmp_path)
    alpha = max(CASES["sheet-forming"]["computed"]["alphas"])
    assert json.loads(first.stdout)["alpha"] == pytest.approx(alpha, abs=1e-9)
    assert second.stdout == first.stdout
    assert all("still working" in line for line in (first.stderr + second.stderr).splitlines())
    # The smallest job that must compile, to show that numba can.
    code = "import polyop._base as b, polyop.geometry._numerics as n, numpy as np; "
    code += "b.stop_interpreting(); print(n.accurate_product(np.eye(1), np.eye(1)).item())"
    assert run(scripts / "python", "-c", code, cwd=tmp_path).stdout.strip() == "1.0"

    (tmp_path / "in.ine").write_text("begin 2 2 rational 1/3 1 1 -1 end")
    run(scripts / "polyop", "convert", "in.ine", "out.ine", cwd=tmp_path)
    assert "1/3 1" in (tmp_path / "out.ine").read_text()
    refused = run(scripts / "polyop", "volume", "in.ine", "--exact", cwd=tmp_path, status=1)
    assert 'pip install ".[exact]"' in refused.stderr


@pytest.mark.parametrize(("version", "expected"), [("3.14", {"cvxpy", "h5py"}), ("3.15", set())])
def test_dev_extra_omits_packages_without_wheels(wheel, version, expected):
    (distribution,) = metadata.distributions(path=[str(wheel)])
    environment = {"extra": "dev", "python_version": version}
    names = {
        requirement.name
        for requirement in map(Requirement, distribution.requires)
        if requirement.marker and requirement.marker.evaluate(environment)
    }
    assert names & {"cvxpy", "h5py", "pytest"} == {"pytest", *expected}


def test_git_url_installs_the_same_files_as_the_wheel(repository, wheel, tmp_path):
    url = f"git+{repository.as_uri()}"
    # Not isolated, because another release of hatchling than the wheel's writes other metadata.
    options = ("--no-deps", "--no-build-isolation", "--target", tmp_path)
    run(*PIP, *INSTALL, *options, url, cwd=tmp_path)
    with zipfile.ZipFile(wheel) as archive:
        # The metadata holds the dependencies and the command. Only its list of files may differ.
        names = [name for name in archive.namelist() if not name.endswith(("RECORD", "WHEEL"))]
        assert "polyop/cli/_main.py" in names
        assert [n for n in names if (tmp_path / n).read_bytes() != archive.read(n)] == []
