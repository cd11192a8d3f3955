import os
import signal
import socket
import subprocess
import sys
from types import SimpleNamespace
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest

from dashboard.cli import main, serve
from dashboard.lessons import FOLDER_SETTING
from dashboard.server import launch

pytestmark = pytest.mark.slow


@pytest.fixture
def starts(monkeypatch):
    """The calls of `launch.start`, which here opens no socket."""
    calls = []

    def start(port, public_hosts, prefix, origins):
        calls.append((port, public_hosts))
        return SimpleNamespace(port=port)

    async def at_once():
        pass

    monkeypatch.setattr(launch, "start", start)
    monkeypatch.setattr(launch, "network_addresses", lambda: ["127.0.0.2", "127.0.0.3"])
    monkeypatch.setattr(serve, "_until_interrupted", at_once)
    return calls


def test_the_server_answers_on_loopback_alone_and_ctrl_c_ends_it_quietly():
    command = [sys.executable, "-m", "dashboard", "serve", "--port", "0"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as server:
        try:
            link = server.stdout.readline().split()[-1]
            with build_opener(ProxyHandler({})).open(link, timeout=60) as answer:
                assert b"Noise decay" in answer.read()
            sockets = psutil.Process(server.pid).net_connections()
            assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}
            server.send_signal(signal.SIGINT)
            out, err = server.communicate(timeout=60)
        finally:
            server.kill()
    assert (server.returncode, out.splitlines()[-1]) == (0, "Stopped.")
    assert "Traceback" not in err


def test_a_port_in_use_gets_one_line(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert main(["serve", "--port", str(port)]) == 1
    line = f"spde: Port {port} is in use: choose another with --port, or --port 0.\n"
    assert capsys.readouterr().err == line


@pytest.mark.parametrize(
    ("flags", "hosts"), [([], ["127.0.0.2", "127.0.0.3"]), (["127.0.0.9"], ["127.0.0.9"])]
)
def test_a_classroom_is_told_its_address_and_who_can_connect(flags, hosts, starts, capsys):
    assert main(["serve", "--classroom", *flags, "--port", "8000"]) == 0
    out = capsys.readouterr().out
    assert starts == [(8000, hosts)]
    assert f"Phones and other computers open http://{hosts[0]}:8000/dashboard" in out
    assert "Anyone who can reach this computer" in out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--port 70000", "from 0 to 65535"),
        ("--classroom http://127.0.0.2:80", "no http:// and no port"),
        ("--classroom", "on no network"),
        ("--prefix a?b", "give a path such as"),
        ("--allow-websocket-origin https://example.org", "give HOST or HOST:PORT"),
        ("--lessons absent", "not a folder"),
    ],
)
def test_bad_flags_start_nothing(flags, message, starts, monkeypatch, capsys):
    monkeypatch.setattr(launch, "network_addresses", list)
    assert (main(["serve", *flags.split()]), starts) == (2, [])
    assert message in capsys.readouterr().err


def test_a_lecturers_folder_is_used_and_a_broken_lesson_named(
    starts, tmp_path, monkeypatch, capsys
):
    monkeypatch.setenv(FOLDER_SETTING, "")
    (tmp_path / "broken.md").write_text("")
    assert main(["serve", "--lessons", str(tmp_path)]) == 0
    assert os.environ[FOLDER_SETTING] == str(tmp_path.resolve())
    assert "broken.md" in capsys.readouterr().err


def test_show_opens_the_page_on_this_computer(starts, monkeypatch):
    opened = []
    monkeypatch.setattr(serve.webbrowser, "open", opened.append)
    assert main(["serve", "--show"]) == 0
    assert (starts, opened) == ([(5006, [])], ["http://localhost:5006/dashboard"])
