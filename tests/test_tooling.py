"""The rule against skips, the network guard, the Makefile and the scripts in .ci."""

import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests import conftest

ROOT = Path(__file__).parents[1]

posix = pytest.mark.skipif(os.name != "posix", reason="needs a POSIX shell")

SKIPPING = {
    "test_module.py": "import pytest\npytest.importorskip('no_such_module')",
    "test_marked.py": "import pytest\n@pytest.mark.skip\ndef test(): pass",
    "test_inside.py": "import pytest\ndef test(): pytest.skip()",
}


@pytest.mark.parametrize(("setting", "tally"), [("", "3 skipped"), ("1", "1 failed, 2 errors")])
def test_skips_fail_only_when_forbidden(setting, tally, tmp_path):
    shutil.copy(ROOT / "tests" / "conftest.py", tmp_path)
    for name, code in SKIPPING.items():
        (tmp_path / name).write_text(code)
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "--continue-on-collection-errors"],
        cwd=tmp_path,
        env=os.environ | {"POLYOP_NO_SKIPS": setting, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
    )
    assert tally in done.stdout
    assert done.returncode == bool(setting)


def describe_socket(family=socket.AF_INET):
    """Return a stand-in with a socket's `family`, so that these tests open no socket."""
    return SimpleNamespace(family=family)


@pytest.fixture
def violations(monkeypatch):
    monkeypatch.setattr(conftest, "network_violations", [])
    return conftest.network_violations


@pytest.mark.parametrize(
    ("event", "arguments"),
    [
        ("socket.bind", (describe_socket(), ("127.0.0.1", 0))),
        ("socket.connect", (describe_socket(socket.AF_INET6), ("::1", 80, 0, 0))),
        ("socket.connect", (describe_socket(socket.AF_UNSPEC), "a/unix/socket")),
        ("socket.sendmsg", (describe_socket(), None)),
        ("socket.getaddrinfo", ("localhost", 80, 0, 0, 0)),
        ("open", ("a/file", "r", 0)),
    ],
)
def test_the_network_guard_allows_loopback(event, arguments, violations):
    conftest.block_external_network(event, arguments)
    assert violations == []


@pytest.mark.parametrize(
    ("event", "arguments"),
    [
        ("socket.bind", (describe_socket(), ("", 0))),
        ("socket.bind", (describe_socket(), ("0.0.0.0", 0))),
        ("socket.bind", (describe_socket(socket.AF_INET6), ("::", 0))),
        ("socket.connect", (describe_socket(), ("192.0.2.1", 80))),
        ("socket.sendto", (describe_socket(), ("192.0.2.1", 53))),
        ("socket.getaddrinfo", ("host.invalid", 80, 0, 0, 0)),
    ],
)
def test_the_network_guard_fails_a_test_that_leaves_loopback(event, arguments, violations):
    with pytest.raises(PermissionError, match="only loopback"):
        conftest.block_external_network(event, arguments)
    report = conftest.fail_on_network_violations(SimpleNamespace(outcome="passed"))
    assert (report.outcome, violations) == ("failed", [])
    assert event in report.longrepr


def test_the_network_guard_sees_real_sockets(violations, monkeypatch):
    monkeypatch.setattr(conftest, "is_loopback", lambda host: False)
    with socket.socket() as server, pytest.raises(PermissionError, match="only loopback"):
        server.bind(("127.0.0.1", 0))
    assert violations.pop() == "socket.bind with host '127.0.0.1'"


def write_fake_python(path, version, is_pyenv_shim=False):
    """Write an interpreter that reports `version`. A shim fails beside a .python-version."""
    setup = f"import sys; sys.version_info = {version}; sys.executable = '{path}'"
    guard = "[ -e .python-version ] && exit 127" if is_pyenv_shim else ""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f'#!/bin/sh\n{guard}\nexec "{sys.executable}" -I -S -c "{setup}; $2"\n')
    path.chmod(0o755)


@posix
@pytest.mark.parametrize(
    ("versions", "options", "expected"),
    [
        ({"a/python3": (3, 15), "b/python3.14": (3, 14)}, ["--or-newer"], "b/python3.14"),
        ({"a/python3": (3, 11), "b/python3.15": (3, 15)}, ["--or-newer"], "b/python3.15"),
        ({"shims/python3": (3, 15), "b/python3": (3, 11)}, ["--or-newer"], "shims/python3"),
        ({"a/python3": (3, 14)}, [], "a/python3"),
        ({"a/python3": (3, 15)}, [], None),
        ({"a/python3": (3, 13)}, ["--or-newer"], None),
    ],
)
def test_find_python_prefers_the_named_version(versions, options, expected, tmp_path):
    (tmp_path / ".python-version").write_text("3.14")
    for name, version in versions.items():
        write_fake_python(tmp_path / name, version, is_pyenv_shim=name.startswith("shims"))
    process = subprocess.run(
        ["/bin/sh", ROOT / ".ci" / "find-python", "3.14", *options],
        cwd=tmp_path,
        env={"PATH": os.pathsep.join(str((tmp_path / name).parent) for name in versions)},
        capture_output=True,
        text=True,
    )
    assert (process.returncode, process.stdout) == (
        (1, "") if expected is None else (0, f"{tmp_path / expected}\n")
    )


@pytest.mark.skipif(os.name != "posix" or not shutil.which("make"), reason="needs make")
def test_make_rejects_an_environment_with_an_old_python(tmp_path):
    write_fake_python(tmp_path / "bin" / "python", (3, 11))
    for name in ("bin/pip", ".installed"):
        (tmp_path / name).touch()
    process = subprocess.run(
        ["make", "demo", f"VENV={tmp_path}"], cwd=ROOT, capture_output=True, text=True
    )
    assert process.returncode != 0
    assert f"{tmp_path} does not have Python 3.14 or newer: delete it" in process.stderr


@posix
@pytest.mark.parametrize(
    ("user", "has_libraries", "apt_works", "said"),
    [
        (1000, True, False, ""),
        (0, False, True, "Installed for exact mode"),
        (0, False, False, "Exact mode is not tested"),
        (1000, False, True, "Exact mode is not tested"),
    ],
)
def test_exact_extra_is_installed_where_it_can_be(user, has_libraries, apt_works, said, tmp_path):
    stand_ins = {
        "id": f"echo {user}",
        "apt-get": ": > libraries" if apt_works else "exit 100",
        "python": 'if [ "$1" = -c ]; then [ -e built ]; else [ -e libraries ] && : > built; fi',
    }
    for name, body in stand_ins.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    if has_libraries:
        (tmp_path / "libraries").touch()
    output = subprocess.check_output(
        ["/bin/sh", ROOT / ".ci" / "install-exact", "python"],
        cwd=tmp_path,
        env={"PATH": str(tmp_path)},
        text=True,
    )
    assert output.startswith(said)
    assert output.count("\n") == bool(said)
    assert (tmp_path / "built").exists() == ("not" not in said)
