"""An HTTP server on loopback that plays a script to the real OpenAI and Gemini clients."""

import json
import threading
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

HANG = "hang"
DROP = "drop"


@dataclass
class Raw:
    body: object
    status: int = 200
    headers: dict = field(default_factory=dict)


@dataclass
class Events:
    """A stream. A string is sent as it is, and a function is called at that point."""

    events: list


def call(name, arguments="{}", id="call_1", **more):
    arguments = arguments if isinstance(arguments, str) else json.dumps(arguments)
    return {"id": id, "type": "function", "function": {"name": name, "arguments": arguments}, **more}


def says(content=None, *calls, finish="stop", **more):
    message = {"role": "assistant", "content": content, "tool_calls": list(calls) or None, **more}
    return Raw(
        {"id": "1", "model": "m", "choices": [{"index": 0, "message": message, "finish_reason": finish}]}
    )


def calls(*made, **more):
    return says(None, *made, **more)


def delta(content=None, **more):
    return {"id": "1", "model": "m", "choices": [{"index": 0, "delta": {"content": content, **more}}]}


def refuses(status, message, **headers):
    return Raw({"error": {"code": status, "message": message}}, status, {"retry-after-ms": "1", **headers})


def candidate(*parts, finish="STOP"):
    return {"candidates": [{"content": {"role": "model", "parts": list(parts)}, "finishReason": finish}]}


class ScriptedLlm(ThreadingHTTPServer):
    """Plays its script in order, and then repeats the last entry."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.script = []
        self.requests = []
        self.paths = []
        self.headers = []
        self.hanging = threading.Event()
        self.closing = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def play(self, *script):
        self.script = list(script)

    def close(self):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def handle_error(self, request, client_address):
        pass  # the client has hung up


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        server = self.server
        server.requests.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        server.paths.append(self.path)
        server.headers.append(self.headers)
        entry = server.script.pop(0) if len(server.script) > 1 else server.script[0]
        if entry == HANG:
            server.hanging.set()
            server.closing.wait()
        elif isinstance(entry, Events):
            self._begin(200, {"Content-Type": "text/event-stream"})
            for event in entry.events:
                if callable(event):
                    event()
                else:
                    self.wfile.write(
                        f"{event if isinstance(event, str) else 'data: ' + json.dumps(event)}\n\n".encode()
                    )
        elif entry != DROP:
            entry = entry if isinstance(entry, Raw) else Raw(entry)
            is_page = isinstance(entry.body, str)
            self._begin(
                entry.status,
                {"Content-Type": "text/html" if is_page else "application/json", **entry.headers},
            )
            self.wfile.write((entry.body if is_page else json.dumps(entry.body)).encode())

    def _begin(self, status, headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()

    def log_message(self, *args):
        pass
