"""A crowd of real connections on loopback, under the limits on open files that a Mac has."""

import asyncio
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

pytestmark = pytest.mark.slow

resource = pytest.importorskip("resource")

COMMANDS = {
    "panel": ("panel", "serve", "dashboard", "--address", "127.0.0.1"),
    "spde": ("dashboard", "serve"),
}
SMALL = "/static/extensions/panel/css/loading.css"


@contextmanager
def limited(command, soft, hard, log):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    own = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(own[0], 2048), own[1]))
    with (
        log.open("w") as file,
        subprocess.Popen(
            [sys.executable, "-m", *command, "--port", str(port)],
            cwd=Path(__file__).parents[3],
            stdout=file,
            stderr=file,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard)),
        ) as server,
    ):
        try:
            yield psutil.Process(server.pid), port
        finally:
            server.kill()


class Crowd:
    """Clients that never close a connection until they all leave."""

    def __init__(self, port):
        self.port, self.writers = port, []

    async def get(self, path):
        reader, writer = await asyncio.open_connection("127.0.0.1", self.port)
        self.writers.append(writer)
        writer.write(f"GET {path} HTTP/1.1\r\nHost: localhost:{self.port}\r\n\r\n".encode())
        head = (await reader.readuntil(b"\r\n\r\n")).decode()
        length = int(head.partition("Content-Length: ")[2].split()[0])
        return int(head.split()[1]), head, await reader.readexactly(length)

    async def gets_in(self):
        while True:
            try:
                if (await self.get("/dashboard"))[0] == 200:
                    return
            except OSError:
                pass
            await asyncio.sleep(0.1)

    def leave(self):
        while self.writers:
            self.writers.pop().close()


def run(story):
    asyncio.run(asyncio.wait_for(story(), 120))


def test_120_browsers_are_served_under_a_soft_limit_of_256(tmp_path):
    async def story():
        await crowd.gets_in()
        for _ in range(120):
            answers = await asyncio.gather(*(crowd.get(SMALL) for _ in range(7)))
            assert [status for status, _, _ in answers] == [200] * 7
        assert (await crowd.get("/dashboard"))[0] == 200
        crowd.leave()

    with limited(COMMANDS["panel"], 256, 2048, tmp_path / "log") as (_, port):
        crowd = Crowd(port)
        run(story)
    assert "open files" not in (tmp_path / "log").read_text()


@pytest.mark.parametrize("command", COMMANDS)
def test_at_a_hard_limit_newcomers_are_asked_to_wait_and_then_let_in(command, tmp_path):
    async def story():
        await crowd.gets_in()
        answers = await asyncio.gather(*(crowd.get(SMALL) for _ in range(120)))
        assert {status for status, _, _ in answers} == {200, 503}
        served = [head for status, head, _ in answers if status == 200]
        assert any("Connection: close" in head for head in served)
        status, head, page = await crowd.get("/dashboard")
        assert (status, "Retry-After" in head, b"The server is full" in page) == (503, True, True)

        workers = server.children()
        workers[0].kill()
        while len(set(server.children()) - {workers[0]}) < len(workers):
            await asyncio.sleep(0.05)
        crowd.leave()
        await crowd.gets_in()
        crowd.leave()

    with limited(COMMANDS[command], 128, 128, tmp_path / "log") as (server, port):
        crowd = Crowd(port)
        run(story)
    log = (tmp_path / "log").read_text()
    assert log.count("open files") == 1
    assert "Traceback" not in log
