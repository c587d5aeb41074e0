import os
import socket
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

# Test workers already fill the cores, and BLAS threads that wait for one burn the others' time.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config):
    """Here and not among the options, so that tests that open no socket run without the plugin."""
    if config.pluginmanager.hasplugin("socket"):
        config.option.allow_hosts, config.option.allow_unix_socket = "127.0.0.1,::1", True


def shared_base(tmp_path_factory):
    base = tmp_path_factory.getbasetemp()
    return base.parent if "PYTEST_XDIST_WORKER" in os.environ else base


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep tests out of the user's cache. Parallel test workers share one folder."""
    base = shared_base(tmp_path_factory)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FJORDLICE_CACHE", os.environ.get("FJORDLICE_TEST_CACHE", str(base / "cache")))
        yield


@pytest.fixture(scope="session", autouse=True)
def no_public_services():
    """pytest-socket keeps this process on loopback. This keeps its children there too."""
    with socket.socket() as deaf, pytest.MonkeyPatch.context() as patch:
        deaf.bind(("127.0.0.1", 0))
        patch.setenv("FJORDLICE_MIRROR", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        for name in list(os.environ):
            if name.lower().endswith("_proxy") or name.startswith("BARENTSWATCH_"):
                patch.delenv(name)
        # Without this, Windows and macOS fall back on the system's proxy.
        patch.setenv("no_proxy", "*")
        yield


@pytest.fixture(scope="session")
def real_data():
    """The folder of real inputs; skips the test without it."""
    if not os.environ.get("FJORDLICE_DATA"):
        pytest.skip("set FJORDLICE_DATA to the folder of real inputs")
    return Path(os.environ["FJORDLICE_DATA"]).resolve()


@pytest.fixture(scope="session")
def demo_run(tmp_path_factory, private_cache):
    """One finished demo for all tests and test workers to read. Copy it before changing it."""
    from fjordlice.run.demo import run_demo
    from fjordlice.run.results import open_run

    folder = shared_base(tmp_path_factory) / "demo"
    with FileLock(folder.with_suffix(".lock")):
        if not (folder / "results" / "run.json").exists():
            run_demo(folder)
    return open_run(folder / "results")
