"""Panel's hooks for a component that exchanges messages with its script."""

from typing import Any, ClassVar

import panel as pn


class MessageComponent(pn.custom.JSComponent):
    """A subclass sets `SCRIPT` to its JavaScript module, and implements `receive`."""

    SCRIPT: ClassVar[str]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        type.__setattr__(cls, "_esm", cls.SCRIPT)  # param has not set up the class yet

    def receive(self, data: Any) -> None:
        """Handle a message from the script. This is called on the event loop."""
        raise NotImplementedError

    def send(self, data: Any) -> None:
        self._send_msg(data)

    async def _handle_msg(self, data: Any) -> None:  # type: ignore[override]
        """A coroutine, because Bokeh would run a plain callback in another thread."""
        self.receive(data)
