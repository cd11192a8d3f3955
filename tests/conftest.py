"""What all tests run under. None fetches the runtime of live pages: they read SPDE_RUNTIME."""

import os
import signal
from contextlib import contextmanager
from pathlib import Path

import pytest

# Each core has a worker of pytest's already, and BLAS's idle threads would spin beside it.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

pytest.register_assert_rewrite("tests.dashboard.lessons.checker")

# A run in the background ignores Ctrl-C, and would pass that on to the servers that it starts.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

NO_RUNTIME = str(Path(__file__).with_name("no-runtime"))
os.environ["SPDE_RUNTIME"] = os.environ.get("SPDE_RUNTIME") or NO_RUNTIME


@pytest.hookimpl(tryfirst=True)  # before `-m` selects by the marks
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.is_relative_to(Path(__file__).with_name("browser")):
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def runtime_folder():
    """Without it a test skips, but in CI it fails."""
    if os.environ["SPDE_RUNTIME"] == NO_RUNTIME:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("No runtime for live pages: run .ci/runtime FOLDER, and set SPDE_RUNTIME=FOLDER.")
    return Path(os.environ["SPDE_RUNTIME"])


@pytest.fixture
def never_hangs():
    """`with never_hangs(text):` fails after far more processor time than any text should take."""

    @contextmanager
    def guard(text):
        def fail(*_):
            pytest.fail(f"This took too long: {text}")

        if not hasattr(signal, "setitimer"):  # Windows
            yield
            return
        before = signal.signal(signal.SIGPROF, fail)
        signal.setitimer(signal.ITIMER_PROF, 15)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
            signal.signal(signal.SIGPROF, before)

    return guard
