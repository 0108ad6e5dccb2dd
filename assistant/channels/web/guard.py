"""Who may use the page: the right Host, the right Origin, and the token."""

import hashlib
import hmac
import ipaddress
import os
import secrets
import socket
from pathlib import Path
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from assistant.channels.settings import WebSettings
from robot.errors import Unavailable

STATIC = Path(__file__).parent / "static"
TOKEN_FILE = "web-token"
COOKIE_SECONDS = 365 * 24 * 3600

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; "
        "form-action 'self'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def kept_token(folder: Path) -> str:
    """Made once and kept, so that open pages and bookmarks outlive a restart."""
    path = folder / TOKEN_FILE
    try:
        if path.exists() and len(token := path.read_bytes().strip()) >= 32 and token.isalnum():
            return token.decode()
        fresh = secrets.token_hex(16)
        path.unlink(missing_ok=True)
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            file.write(fresh)
    except OSError as error:
        raise Unavailable(f"Cannot keep the page's token in {path}: {error.strerror}.") from error
    return fresh


class Guard:
    def __init__(self, app: ASGIApp, settings: WebSettings, token: str) -> None:
        self._app = app
        self._token = token
        self._origins = {f"{url.scheme}://{url.netloc}" for url in map(urlsplit, settings.origins)}
        self._local_only = is_loopback(settings.host)
        self._names = {"localhost", settings.host.lower(), *(urlsplit(url).hostname for url in self._origins)}
        if not self._local_only:
            machine = socket.gethostname().lower()
            self._names |= {machine, f"{machine}.local"}
        # Browsers share cookies among a host's ports, so each robot's has a name of its own.
        digest = hashlib.sha512(token.encode()).hexdigest()
        self._cookie, self._session = f"errand-{digest[:8]}", digest[64:]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        answer = self._intercept(Request(scope)) or self._app
        await answer(scope, receive, send_with_headers)

    def _intercept(self, request: Request) -> Response | None:
        host, origin = request.headers.get("host", "").lower(), request.headers.get("origin")
        if not self._is_my_name(host):
            return _refusal(403, "That is not a name of this server; add its address to ERRAND_WEB_ORIGINS.")
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}", *self._origins):
            return _refusal(403, "Other sites' pages may not use the robot.")
        path = request.scope["path"]
        if path == "/" and _same(request.query_params.get("token", "").strip(), self._token):
            # The redirect takes the token out of the address bar.
            welcome = RedirectResponse("/", 303)
            welcome.set_cookie(self._cookie, self._session, COOKIE_SECONDS, httponly=True, samesite="lax")
            return welcome
        if path.startswith("/static/") or self._has_token(request):
            return None
        if path == "/":
            return FileResponse(STATIC / "sign-in.html", 401)
        return _refusal(401, "The token is missing or wrong; send it as: Authorization: Bearer TOKEN.")

    def _has_token(self, request: Request) -> bool:
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return _same(token.strip(), self._token)
        return _same(request.cookies.get(self._cookie, ""), self._session)

    def _is_my_name(self, host: str) -> bool:
        """Another site can point its own name at this machine, but it cannot pose as a bare address."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name in self._names or ipaddress.ip_address(name).is_loopback or not self._local_only
        except ValueError:
            return False


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _same(given: str, wanted: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), wanted.encode())


def _refusal(status: int, detail: str) -> Response:
    return JSONResponse({"detail": detail}, status, {"WWW-Authenticate": "Bearer"} if status == 401 else None)
