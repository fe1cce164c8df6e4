"""Settings and fixtures that every test shares."""

from __future__ import annotations

import fcntl
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tools.environment import keep_dds_local

MARKERS = {
    "ros": "needs ROS 2 and the built package; skipped without them",
    "px4": "needs a PX4 build and the Micro XRCE-DDS agent; run by `make test-px4`",
    "slow": "takes more than a few seconds",
}
# Above 101 the DDS ports reach Linux's ephemeral range.
DOMAIN_IDS = range(50, 102)

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=40,
    deadline=None,  # The first example may wait for numba to compile.
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


def pytest_configure(config: pytest.Config) -> None:
    for name, meaning in MARKERS.items():
        config.addinivalue_line("markers", f"{name}: {meaning}")
    keep_dds_local(os.environ)


def pytest_runtest_setup(item: pytest.Item) -> None:
    if item.get_closest_marker("ros"):
        pytest.importorskip("rclpy", reason="needs ROS 2: run `make test`")


@pytest.fixture(scope="session", autouse=True)
def ros_domain_id() -> Iterator[int]:
    """A DDS domain that no other worker, and no other test run on this machine, is using."""
    with _claim_domain() as domain, pytest.MonkeyPatch.context() as patch:
        patch.setenv("ROS_DOMAIN_ID", str(domain))
        yield domain


@pytest.fixture(scope="session")
def data_dir() -> Path:
    """The folder of real areas, cameras, logs and bags, which the repository does not hold."""
    folder = os.environ.get("VPCPP_TEST_DATA")
    if not folder:
        pytest.skip("VPCPP_TEST_DATA is not set")
    if not Path(folder).is_dir():
        pytest.fail(f"VPCPP_TEST_DATA names {folder}, which is not a folder")
    return Path(folder).resolve()


@contextmanager
def _claim_domain() -> Iterator[int]:
    for domain in DOMAIN_IDS:
        path = Path(tempfile.gettempdir()) / f"vpcpp-{os.getuid()}-domain-{domain}.lock"
        with path.open("a") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            yield domain
            return
    raise RuntimeError("every ROS domain for tests is in use")
