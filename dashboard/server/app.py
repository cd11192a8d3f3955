"""The Panel app: the page, and the component that connects it to a `Session`."""

import asyncio
import contextvars
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import panel as pn
from panel.io.resources import LOCAL_DIST, get_env

from dashboard.adapters.panel import MessageComponent
from dashboard.conversation import DOWNLOADS, Session
from dashboard.page.html import live_template
from dashboard.server.pool import shared_pool


class Wire(MessageComponent):
    """Sends and receives messages over the visitor's websocket. served.js looks for this name."""

    SCRIPT = Path(__file__).with_name("wire.js").read_text("utf-8")

    def __init__(self) -> None:
        super().__init__(width=0, height=0, margin=0)
        self._context: Any = pn.state.curdoc and pn.state.curdoc.session_context
        self._session: Session | None = None
        self._outbox: list[dict[str, object]] = []

    def receive(self, data: Any) -> None:
        self._session = self._session or Session(shared_pool(), self._post, self._connected)
        # Outside this document's context, Panel sends each answer under the document's lock.
        contextvars.Context().run(self._session.receive, data)

    def _post(self, message: dict[str, object]) -> None:
        """Batch the messages of one event-loop iteration: each send has a high fixed cost."""
        if not self._outbox:
            asyncio.get_running_loop().call_soon(self._flush)
        self._outbox.append(message)

    def _flush(self) -> None:
        messages, self._outbox = self._outbox, []
        self.send({"messages": messages})

    def _connected(self) -> bool:
        """Bokeh itself would report a closed tab only half a minute later."""
        return bool(self._context.session and self._context.session.connection_count)


def create_app() -> pn.Template:
    """A page for one visitor."""
    if pn.state.curdoc:
        # Panel notes this only as it sends the page. A session that its websocket has to make
        # again, as after a slow load, would ask a CDN for its style sheets.
        pn.state.curdoc.template_variables["dist_url"] = LOCAL_DIST
    app = pn.Template(_template(), items={"wire": Wire()})
    app.location = False  # the page keeps its own address
    return app


@cache
def _template() -> jinja2.Template:
    return get_env().from_string(live_template(DOWNLOADS, "served.html"))
