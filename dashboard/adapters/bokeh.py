"""The Tornado objects inside a Bokeh server, which Bokeh does not expose."""

from typing import Any

from bokeh.server.server import BaseServer
from tornado.httpserver import HTTPServer


def tornado_application(server: BaseServer) -> Any:
    """The `BokehTornado` that holds the routes and the applications."""
    return server._tornado


def http_server(server: BaseServer) -> HTTPServer:
    return server._http
