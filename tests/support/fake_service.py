"""What the stand-ins for Telegram and Slack share: a loopback server, and a record of what a bot said."""

import json
import threading
import time
from dataclasses import dataclass, field
from email.parser import BytesParser
from email.policy import HTTP
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count
from urllib.parse import parse_qsl, urlsplit


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return result


@dataclass
class Posted:
    chat: str
    text: str
    fields: dict
    time: float = field(default_factory=time.monotonic)
    edits: list = field(default_factory=list)


@dataclass
class Response:
    body: object
    status: int = 200
    headers: dict = field(default_factory=dict)


class Hangup(Exception):
    """Close the connection with no answer."""


class FakeService:
    def __init__(self):
        self.posted = []
        self.pictures = []  # (chat, bytes, fields)
        self.files = {}
        self.downloads = []
        self.mishaps = []  # what befalls the next posts: a Response, or Hangup
        self.listening = threading.Event()
        self.ids = count(1)
        self._http = _Server(("127.0.0.1", 0), _Handler)
        self._http.service = self
        self.url = f"http://127.0.0.1:{self._http.server_port}"
        threading.Thread(target=self._http.serve_forever, args=(0.02,), daemon=True).start()

    def respond(self, path, fields, headers):
        raise NotImplementedError

    def post(self, chat, fields):
        """Record a message and return its number, unless a mishap is due."""
        if self.mishaps:
            mishap = self.mishaps.pop(0)
            if mishap is Hangup:
                raise Hangup
            return mishap
        posted = Posted(chat, fields["text"], fields)
        self.posted.append(posted)
        return next(number for number, other in enumerate(self.posted) if other is posted)

    def said(self, chat=None):
        return [posted.text for posted in self.posted if chat in (None, posted.chat)]

    def wait_for(self, words, chat=None):
        def found():
            return next((p for p in self.posted if words in p.text and chat in (None, p.chat)), None)

        return eventually(found)

    def close(self):
        self._http.shutdown()
        self._http.server_close()


class _Server(ThreadingHTTPServer):
    request_queue_size = 256

    def handle_error(self, request, client_address):
        """Clients hang up on long polls when they shut down."""


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_POST(self):
        url = urlsplit(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        try:
            fields = dict(parse_qsl(url.query)) | _fields(self.headers.get("Content-Type", ""), body)
            response = self.server.service.respond(url.path, fields, self.headers)
        except Hangup:
            self.close_connection = True
            return
        is_file = isinstance(response.body, bytes)
        data = response.body if is_file else json.dumps(response.body).encode()
        self.send_response(response.status)
        kind = "application/octet-stream" if is_file else "application/json"
        for name, value in ({"Content-Type": kind, "Content-Length": len(data)} | response.headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(data)

    do_GET = do_POST

    def log_message(self, *arguments):
        pass


def _fields(content_type, body):
    if content_type.startswith("application/json"):
        return json.loads(body)
    if content_type.startswith("multipart/"):
        form = BytesParser(policy=HTTP).parsebytes(f"Content-Type: {content_type}\r\n\r\n".encode() + body)
        return {
            part.get_param("name", header="content-disposition"): (
                part.get_payload(decode=True)
                if part.get_filename()
                else part.get_payload(decode=True).decode()
            )
            for part in form.iter_parts()
        }
    return dict(parse_qsl(body.decode("latin-1"))) | {"body": body}
