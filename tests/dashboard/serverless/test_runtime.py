"""Getting the runtime, with small stand-ins for its files on a server of our own."""

import hashlib
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from dashboard.serverless import runtime
from dashboard.serverless.runtime import NoRuntime, read_runtime

FILES = {"pyodide.js": b"a loader", "numpy.whl": b"a wheel"}


@pytest.fixture
def origin(tmp_path, monkeypatch):
    """The folder that is served in the place of Pyodide's distribution."""
    folder = tmp_path / "origin"
    folder.mkdir()
    for name, contents in FILES.items():
        (folder / name).write_bytes(contents)
    pins = {name: hashlib.sha256(contents).hexdigest() for name, contents in FILES.items()}
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        monkeypatch.setattr(runtime, "DISTRIBUTION", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setattr(runtime, "SHA256", pins)
        monkeypatch.setattr(runtime.cache, "root", lambda: tmp_path / "cache")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("SPDE_RUNTIME")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield folder
        server.shutdown()


def test_the_files_are_fetched_once(origin):
    assert read_runtime() == FILES
    for name in FILES:
        (origin / name).unlink()
    assert read_runtime() == FILES


def test_a_kept_file_that_is_damaged_is_fetched_again(origin, tmp_path):
    read_runtime()
    next(tmp_path.glob("cache/*/numpy.whl")).write_bytes(b"a whee")
    assert read_runtime() == FILES


def test_a_damaged_download_is_refused_and_not_kept(origin, tmp_path):
    (origin / "numpy.whl").write_bytes(b"another wheel")
    with pytest.raises(NoRuntime, match=r"numpy\.whl arrived damaged"):
        read_runtime()
    assert [path.name for path in tmp_path.glob("cache/*/*")] == ["pyodide.js"]


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda handler: handler.send_error(403), "refused with HTTP 403 Forbidden"),
        (lambda handler: None, "could not be fetched"),
    ],
    ids=["refusal", "no answer"],
)
def test_with_no_download_the_message_names_the_cause_and_the_files(
    origin, monkeypatch, answer, cause
):
    monkeypatch.setattr(SimpleHTTPRequestHandler, "do_GET", answer)
    with pytest.raises(NoRuntime) as refusal:
        read_runtime()
    for words in (*FILES, runtime.DISTRIBUTION, "SPDE_RUNTIME", cause):
        assert words in str(refusal.value)


def test_a_folder_of_ones_own_is_read_and_checked(origin, tmp_path, monkeypatch):
    monkeypatch.setenv("SPDE_RUNTIME", str(origin))
    assert read_runtime() == FILES
    assert not (tmp_path / "cache").exists()
    (origin / "numpy.whl").write_bytes(b"a whee")
    with pytest.raises(NoRuntime, match=r"numpy\.whl is damaged"):
        read_runtime()
    (origin / "numpy.whl").unlink()
    with pytest.raises(NoRuntime, match=r"lacks numpy\.whl\. Download them into it from http"):
        read_runtime()
