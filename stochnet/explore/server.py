"""Serves the page to this machine alone. Its routes are private, and may change in any release."""

import secrets
import socket
from collections.abc import Awaitable, Callable
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any

import uvicorn
from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from stochnet.errors import ComputationError, InputError
from stochnet.explore.room import Question, Room, State, reasons
from stochnet.report.page import templates

_LOOPBACK = "127.0.0.1"
_MOST_BYTES, _MOST_AT_ONCE = 4_000_000, 64
_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'; "
    "base-uri 'none'"
)

Handler = Callable[[Request], Awaitable[Response]]


def listening(port: int) -> socket.socket:
    try:
        own = socket.create_server((_LOOPBACK, port))
    except (OSError, OverflowError) as error:
        raise InputError(
            f"--port {port}: cannot be used ({error}). Choose another, or none."
        ) from None
    # Or each small answer would wait for the acknowledgement of its headers.
    own.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return own


class Server(uvicorn.Server):
    def __init__(self, room: Room, listener: socket.socket) -> None:
        self._room, self._listener, self._token = room, listener, secrets.token_urlsafe(24)
        port = listener.getsockname()[1]
        self._hosts = {f"{_LOOPBACK}:{port}", f"localhost:{port}"}
        self.address = f"http://{_LOOPBACK}:{port}/?token={self._token}"
        asked = (room.estimate, room.answer, room.traffic, room.best, room.report)
        calls: list[Any] = [
            *((each, Question) for each in asked),
            (room.remember, State),
            (room.kept, State),
        ]
        routes = [
            Route("/", self._guarded(self._page)),
            Route("/reports/{number:int}", self._guarded(self._report)),
            *(
                Route(f"/{call.__name__}", self._guarded(_posted(call, kind)), methods=["POST"])
                for call, kind in calls
            ),
        ]
        config = uvicorn.Config(
            Starlette(routes=routes),
            log_config=None,
            log_level="error",
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            limit_concurrency=_MOST_AT_ONCE,
            timeout_graceful_shutdown=5,
        )
        super().__init__(config)

    def serve_until_stopped(self) -> None:
        self.run([self._listener])

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._room.stop_all()
        await super().shutdown(sockets)

    def _guarded(self, handler: Handler) -> Handler:
        async def guarded(request: Request) -> Response:
            host, token = request.headers.get("host"), request.query_params.get("token", "")
            # Another site's page can reach this port, by its address or by a name that points here.
            own = host in self._hosts and request.headers.get("origin") in (None, f"http://{host}")
            if own and secrets.compare_digest(token.encode(errors="replace"), self._token.encode()):
                response = await handler(request)
            else:
                response = PlainTextResponse("Open the address that stochnet explore printed.", 403)
            response.headers.update(_HEADERS)
            return response

        return guarded

    async def _page(self, request: Request) -> Response:
        nonce, page = secrets.token_urlsafe(16), templates(Path(__file__).with_name("templates"))
        opening = await run_in_threadpool(self._room.opening)
        policy = f"{_POLICY}; connect-src 'self'; script-src 'nonce-{nonce}'"
        text = page.get_template("explore.html").render(opening, nonce=nonce)
        return HTMLResponse(text, headers={"Content-Security-Policy": policy})

    async def _report(self, request: Request) -> Response:
        try:
            content = (
                self._room.reports[request.path_params["number"]] / "report.html"
            ).read_bytes()
        except (IndexError, OSError):
            return PlainTextResponse("There is no such report. Write it again.", 404)
        policy = f"{_POLICY}; script-src 'unsafe-inline'"
        return HTMLResponse(content, headers={"Content-Security-Policy": policy})


def _posted(call: Callable[[Any], dict[str, Any]], kind: type[Question] | type[State]) -> Handler:
    async def posted(request: Request) -> Response:
        body = b""
        try:
            async for chunk in request.stream():
                if len(body := body + chunk) > _MOST_BYTES:
                    return PlainTextResponse("The request is too large.", 413)
            asked = kind.model_validate_json(body)
        except (ValidationError, ClientDisconnect):
            return PlainTextResponse("The request is not understood.", 400)
        try:
            return JSONResponse(await run_in_threadpool(call, asked))
        except CancelledError:
            return JSONResponse({"superseded": True})
        except InputError as error:
            return JSONResponse({"refused": reasons(error)})
        except ComputationError as error:
            return JSONResponse({"refused": [str(error)]})

    return posted
