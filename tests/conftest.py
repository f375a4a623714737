"""Settings for every test.

- Kernels run compiled.
- With POLYOP_NO_SKIPS set, as in CI, a skipped test or module fails.
- A test fails if this process binds, connects to or resolves a host other than loopback.
"""

import ipaddress
import logging
import os
import socket
import sys

import pytest

from polyop._base import stop_interpreting

stop_interpreting()  # Otherwise what a test runs would depend on the tests before it.

SOCKET_EVENTS = {"socket.bind", "socket.connect", "socket.sendmsg", "socket.sendto"}
RESOLVER_EVENTS = {"socket.getaddrinfo", "socket.gethostbyaddr", "socket.gethostbyname"}
network_violations = []


def is_loopback(host):
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def block_external_network(event, arguments):
    """Audit hook that raises before the system call, unless the host is loopback."""
    if event in SOCKET_EVENTS:
        sock, address = arguments
        if sock.family not in (socket.AF_INET, socket.AF_INET6) or address is None:
            return
        host = address[0]
    elif event in RESOLVER_EVENTS:
        host = arguments[0]
    else:
        return
    if not is_loopback(host):
        network_violations.append(f"{event} with host {host!r}")
        raise PermissionError(f"tests may use only loopback, but {event} has host {host!r}")


sys.addaudithook(block_external_network)


def fail_on_network_violations(report):
    """Fail the report even if a library or another thread caught the audit hook's error."""
    if network_violations:
        report.outcome = "failed"
        report.longrepr = f"tests may use only loopback: {', '.join(network_violations)}"
        network_violations.clear()
    return report


def refuse_skip(report):
    if os.environ.get("POLYOP_NO_SKIPS") and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"{report.longrepr[2]} (POLYOP_NO_SKIPS allows no skip)"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return fail_on_network_violations(refuse_skip((yield)))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return fail_on_network_violations(refuse_skip((yield)))


@pytest.fixture(scope="module")
def client():
    """Return the client of a Dask cluster that listens on loopback alone."""
    dask, distributed = pytest.importorskip("dask"), pytest.importorskip("distributed")
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            worker_dashboard_address="127.0.0.1:0",
            silence_logs=logging.CRITICAL,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client
