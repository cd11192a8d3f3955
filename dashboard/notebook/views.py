"""The frames that show one Explorer: a session for each, all on the same settings."""

import asyncio
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import jinja2

from dashboard.conversation import DOWNLOADS, Session
from dashboard.exports.page_packing import zipped
from dashboard.exports.standalone import bokeh_files
from dashboard.notebook import backstage
from dashboard.page.html import live_template
from dashboard.plans import BatchedPlan, with_cost
from dashboard.server.pool import shared_pool
from dashboard.settings import Settings

SHARED_PAGE = "http://localhost:5006/dashboard"
"""A frame has no address, so its share link names the one that `spde serve` has by default."""


@dataclass(frozen=True)
class Line:
    """What a carrier offers. `at_home` calls a function on the user's own thread."""

    kind: str
    send: Callable[[dict[str, object]], None]
    connected: Callable[[], bool]
    at_home: Callable[[Callable[[], None]], object]


class Views:
    """Holds the settings. `on_change` is called at home after a page has changed them."""

    def __init__(self, settings: Settings, on_change: Callable[[], None]) -> None:
        self.settings, self._on_change = settings, on_change
        self._open: dict[str, tuple[Session, Line]] = {}

    def impose(self, settings: Settings) -> None:
        self.settings = settings
        if self._open:
            backstage.call(self._spread)

    def receive(self, news: Mapping[str, Any], line: Line) -> None:
        """Take a message from host.js."""
        backstage.call(self._receive, news, line)

    async def measured(self, plan: BatchedPlan) -> Any:
        """What a page has measured, if its study was stopped there; else the finished study."""
        for session, _ in self._open.values():
            plot = session.channels["plot"]
            if plot.plan == plan and plot.state in ("stopped", "done") and plot.measured:
                return plot.measured
        return await plan.measure_all(with_cost(plan), shared_pool(), self)

    def _receive(self, news: Mapping[str, Any], line: Line) -> None:
        view = news["view"]
        if news.get("event") == "enter":
            self._enter(view, line)
        elif news.get("event") == "leave":
            self._open.pop(view, None)
        elif view in self._open:
            session, request = self._open[view][0], dict(news["message"])
            if "resume" in request:  # Python's settings count, and not those that the page recalls
                request["resume"] = ""
                session.impose(self.settings)
            if request.get("service") == "share":
                request["details"] = {"page": SHARED_PAGE}
            session.receive(request)

    def _enter(self, view: str, line: Line) -> None:
        session = Session(
            shared_pool(),
            lambda message: line.send({"view": view, "message": message}),
            lambda: view in self._open and line.connected(),
            partial(self._changed_in, view, line),
        )
        self._open = {name: pair for name, pair in self._open.items() if pair[1].connected()}
        self._open[view] = session, line
        page = asyncio.get_running_loop().run_in_executor(None, _page, line.kind)
        page.add_done_callback(lambda page: line.send({"view": view, "page": page.result()}))

    def _changed_in(self, view: str, line: Line, settings: Settings) -> None:
        self.settings = settings
        self._spread(but=view)
        line.at_home(self._on_change)

    def _spread(self, but: str = "") -> None:
        for view, (session, _) in self._open.items():
            if view != but:
                session.impose(self.settings)


@cache
def _page(carrier: str) -> str:
    """The page with Bokeh inside it, since no server of ours may be within its reach."""
    scripts = [file.read_text("utf-8") for file in bokeh_files()]
    template = jinja2.Template(live_template(DOWNLOADS, "framed.html"))
    return zipped(template.render(scripts=scripts, carrier=carrier).encode())
