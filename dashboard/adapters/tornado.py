"""Lets our code accept the connections of a Tornado server that is already listening."""

import socket
from functools import partial
from typing import Any

from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop


def take_listeners(http: HTTPServer) -> list[socket.socket]:
    """Stop Tornado from accepting, and return its sockets. Stopping the server closes them."""
    for number, listener in http._sockets.items():
        http._handlers[number]()  # each entry is a function that removes the socket's handler
        http._handlers[number] = partial(IOLoop.current().remove_handler, listener)
    return list(http._sockets.values())


def serve_connection(http: HTTPServer, connection: socket.socket, address: Any) -> None:
    """Give Tornado a connection that we have accepted."""
    http._handle_connection(connection, address)
