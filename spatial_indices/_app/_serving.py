"""Serving of the page to this computer, and to no other site open in its browser."""

import contextlib
import socket
import tempfile
from collections.abc import Awaitable, Callable, MutableMapping
from typing import Any

_LOOPBACK = "127.0.0.1"
_POLICY = (
    b"default-src 'self'; img-src 'self' data:; font-src 'self' data:; "
    b"style-src 'self' 'unsafe-inline'; "
    b"script-src 'self' 'unsafe-inline' 'unsafe-eval'; frame-ancestors 'self'"
)

Message = MutableMapping[str, Any]
Send = Callable[[Message], Awaitable[None]]


def listen(port: int) -> socket.socket:
    """Open a port on the loopback address; with 0, any that is free."""
    return socket.create_server((_LOOPBACK, port))


def serve(listener: socket.socket) -> None:
    """Serve the page until an interrupt, then remove every upload and result."""
    import shiny
    import uvicorn

    from ._layout import layout
    from ._visit import Visit

    with tempfile.TemporaryDirectory(prefix="spatial-indices-") as folder:
        # Shiny keeps uploads in the temporary folder, and a visit reads no other.
        tempfile.tempdir = folder
        try:
            page = shiny.App(
                layout(), lambda _in, _out, session: Visit(session).start()
            )
            guarded = LocalOnly(page, listener.getsockname()[1])
            config = uvicorn.Config(
                guarded, log_level="warning", timeout_graceful_shutdown=2
            )
            with contextlib.suppress(KeyboardInterrupt):
                uvicorn.Server(config).run([listener])
        finally:
            tempfile.tempdir = None


class LocalOnly:
    """Refuses requests that name another host, or that another site sends.

    It also tells the browser to load nothing from elsewhere.
    """

    def __init__(self, app: Any, port: int) -> None:
        self._app = app
        endings = [f":{port}", ""] if port == 80 else [f":{port}"]
        names = _LOOPBACK, "localhost"
        self._hosts = {(name + end).encode() for name in names for end in endings}

    async def __call__(self, scope: Message, receive: Any, send: Send) -> None:
        """Answer one connection, as an ASGI application."""

        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                policy = b"content-security-policy", _POLICY
                message["headers"] = [*message.get("headers", []), policy]
            await send(message)

        if scope["type"] == "lifespan" or self._is_local(dict(scope["headers"])):
            await self._app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await send({"type": "http.response.start", "status": 403})
            await send({"type": "http.response.body", "body": b"Local use only."})

    def _is_local(self, headers: dict[bytes, bytes]) -> bool:
        host = headers.get(b"host", b"")
        own = b"http://" + host
        return host in self._hosts and headers.get(b"origin", own) == own
