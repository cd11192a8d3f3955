"""`spde serve`: the dashboard, for this computer or for a classroom."""

import argparse
import asyncio
import errno
import gc
import os
import re
import signal
import sys
import webbrowser
from pathlib import Path

from dashboard.cli.parsing import Parser
from dashboard.lessons import FOLDER_SETTING, find_lessons

DEFAULT_PORT = 5006


def add_arguments(parser: Parser) -> None:
    parser.add_argument(
        "--port",
        type=int,
        default=DEFAULT_PORT,
        help=f"The port to listen on: {DEFAULT_PORT} by default, or 0 for any free one.",
    )
    parser.add_argument(
        "--classroom",
        nargs="?",
        const=True,
        metavar="ADDRESS",
        help="Let anyone who can reach this computer connect, with no password. ADDRESS is its "
        "name or IPv4 address for links and QR codes; by default it is looked up.",
    )
    parser.add_argument("--lessons", metavar="FOLDER", help="Add the lessons in this folder.")
    parser.add_argument(
        "--prefix", default="", metavar="PATH", help="Serve the page at /PATH/dashboard."
    )
    parser.add_argument(
        "--allow-websocket-origin",
        action="append",
        default=[],
        metavar="HOST[:PORT]",
        help="Trust pages from this site too. Repeat the flag for several.",
    )
    parser.add_argument("--show", action="store_true", help="Open the page in a browser.")


def run(arguments: argparse.Namespace) -> None:
    if not 0 <= arguments.port <= 65535:
        raise ValueError(f"--port is {arguments.port}: give a number from 0 to 65535.")
    prefix = arguments.prefix.strip("/")
    if not re.fullmatch(r"(\w[\w.-]*(/\w[\w.-]*)*)?", prefix, re.ASCII):
        raise ValueError(f"--prefix is {arguments.prefix!r}: give a path such as /course/spde.")
    for origin in arguments.allow_websocket_origin:
        if not re.fullmatch(r"[\w.*-]+(:\d+)?", origin, re.ASCII):
            raise ValueError(
                f"--allow-websocket-origin is {origin!r}: give HOST or HOST:PORT, with no http://."
            )
    if arguments.lessons is not None:
        _use_lessons(Path(arguments.lessons).expanduser())
    hosts = [] if arguments.classroom is None else _public_hosts(arguments.classroom)
    try:
        asyncio.run(_serve(arguments, hosts, f"/{prefix}" if prefix else ""))
    except KeyboardInterrupt:  # the usual way to end a server
        print("Stopped.")


def _use_lessons(folder: Path) -> None:
    if not folder.is_dir():
        raise ValueError(f"--lessons is {folder}, which is not a folder: give one with .md files.")
    os.environ[FOLDER_SETTING] = str(folder.resolve())
    for error in find_lessons()[1]:
        print(f"A lesson is left out. {error}", file=sys.stderr)


def _public_hosts(address: str | bool) -> list[str]:
    if isinstance(address, str):
        if address == "0.0.0.0" or not re.fullmatch(r"\w[\w.-]*", address, re.ASCII):
            raise ValueError(
                f"--classroom is {address!r}: give this computer's name or IPv4 address as "
                "phones see it, with no http:// and no port."
            )
        return [address.lower()]
    from dashboard.server import launch  # Panel takes a while to import

    if hosts := launch.network_addresses():
        return hosts
    raise ValueError("This computer is on no network: join one, or give --classroom ADDRESS.")


async def _serve(arguments: argparse.Namespace, hosts: list[str], prefix: str) -> None:
    from dashboard.server import launch

    port, on_ctrl_c = arguments.port, signal.getsignal(signal.SIGINT)
    try:
        server = launch.start(port, hosts, prefix, arguments.allow_websocket_origin)
    except OSError as error:
        reason = "is in use" if error.errno == errno.EADDRINUSE else f"failed ({error.strerror})"
        raise OSError(f"Port {port} {reason}: choose another with --port, or --port 0.") from None
    signal.signal(signal.SIGINT, on_ctrl_c)  # Panel's handler stops the loop while asyncio runs it
    gc.freeze()  # as in app_hooks.py
    route = prefix + launch.ROUTE
    own, *public = (f"http://{host}:{server.port}{route}" for host in ["localhost", *hosts])
    print(_welcome(own, public), flush=True)
    if arguments.show:  # a browser in the terminal would block until it is closed
        asyncio.get_running_loop().run_in_executor(None, webbrowser.open, own)
    await _until_interrupted()


async def _until_interrupted() -> None:
    await asyncio.Event().wait()


def _welcome(own: str, public: list[str]) -> str:
    lines = [f"The dashboard is at {own}"]
    if public:
        lines += [
            f"Phones and other computers open {public[0]}",
            *(f"  or, on another of this computer's networks, {link}" for link in public[1:]),
            "Anyone who can reach this computer, on any of its networks, can connect and make it "
            "compute. There is no password and no encryption.",
        ]
    else:
        lines.append("Only this computer can connect; --classroom lets others in.")
    return "\n".join([*lines, "Press Ctrl-C to stop."])
