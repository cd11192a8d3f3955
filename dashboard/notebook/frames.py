"""The iframes that show one Explorer: a session for each, all on the same settings."""

import asyncio
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import jinja2

from dashboard.conversation import DOWNLOADS, Session
from dashboard.exports.page_packing import zipped
from dashboard.exports.standalone import bokeh_files
from dashboard.notebook import background_loop
from dashboard.page.html import live_template
from dashboard.plans import BatchedPlan, with_cost
from dashboard.server.pool import shared_pool
from dashboard.settings import Settings

SHARED_PAGE = "http://localhost:5006/dashboard"
"""A frame has no address, so its share link names the one that `spde serve` has by default."""


@dataclass(frozen=True)
class Transport:
    """A connection to one host. `in_user_thread` calls a function on the user's own thread."""

    kind: str
    send: Callable[[dict[str, object]], None]
    connected: Callable[[], bool]
    in_user_thread: Callable[[Callable[[], None]], object]


class Frames:
    """Holds the settings. `on_change` runs in the user's thread when a page changes them."""

    def __init__(self, settings: Settings, on_change: Callable[[], None]) -> None:
        self.settings, self._on_change = settings, on_change
        self._open: dict[str, tuple[Session, Transport]] = {}

    def set_settings(self, settings: Settings) -> None:
        self.settings = settings
        if self._open:
            background_loop.call(self._broadcast)

    def receive(self, message: Mapping[str, Any], transport: Transport) -> None:
        """Take a message from host.js."""
        background_loop.call(self._receive, message, transport)

    async def measured(self, plan: BatchedPlan) -> Any:
        """What a page has measured, if its study was stopped there; else the finished study."""
        for session, _ in self._open.values():
            plot = session.channels["plot"]
            if plot.plan == plan and plot.state in ("stopped", "done") and plot.measured:
                return plot.measured
        return await plan.measure_all(with_cost(plan), shared_pool(), self)

    def _receive(self, message: Mapping[str, Any], transport: Transport) -> None:
        view = message["view"]
        if message.get("event") == "enter":
            self._enter(view, transport)
        elif message.get("event") == "leave":
            self._open.pop(view, None)
        elif view in self._open:
            session, request = self._open[view][0], dict(message["message"])
            if "resume" in request:  # use Python's settings, not those that the page remembers
                request["resume"] = ""
                session.set_settings(self.settings)
            if request.get("service") == "share":
                request["details"] = {"page": SHARED_PAGE}
            session.receive(request)

    def _enter(self, view: str, transport: Transport) -> None:
        session = Session(
            shared_pool(),
            lambda message: transport.send({"view": view, "message": message}),
            lambda: view in self._open and transport.connected(),
            partial(self._changed_in, view, transport),
        )
        self._open = {name: pair for name, pair in self._open.items() if pair[1].connected()}
        self._open[view] = session, transport
        page = asyncio.get_running_loop().run_in_executor(None, _page, transport.kind)
        page.add_done_callback(lambda page: transport.send({"view": view, "page": page.result()}))

    def _changed_in(self, view: str, transport: Transport, settings: Settings) -> None:
        self.settings = settings
        self._broadcast(skip=view)
        transport.in_user_thread(self._on_change)

    def _broadcast(self, skip: str = "") -> None:
        for view, (session, _) in self._open.items():
            if view != skip:
                session.set_settings(self.settings)


@cache
def _page(transport_kind: str) -> str:
    """The page with Bokeh inside it, since the browser may be unable to reach a server of ours."""
    scripts = [file.read_text("utf-8") for file in bokeh_files()]
    template = jinja2.Template(live_template(DOWNLOADS, "framed.html"))
    return zipped(template.render(scripts=scripts, transport=transport_kind).encode())
