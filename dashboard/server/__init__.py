"""The Panel server: its websocket, its HTTP handlers, and the worker processes."""
