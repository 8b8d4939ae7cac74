import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

SIGN_IN_PAGE = b"<!DOCTYPE html>\n<html><body><form>Please sign in</form></body></html>\n"


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def reply(self, status, body=b"", length=None, **headers):
        self.send_response(status)
        for name, value in {"Content-Length": length or len(body), **headers}.items():
            self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.server.sent.append(len(body))
        self.wfile.write(body)

    def do_GET(self):
        server = self.server
        path, asked = server.root / self.path.lstrip("/"), self.headers.get("Range")
        server.requests.append((path.name, asked))
        server.ports.add(self.client_address[1])
        fault = server.fault_for(path) or (server.faults.pop(0) if server.faults and path.suffix == ".dat" else None)
        if fault == "hang up":
            self.close_connection = True
        elif isinstance(fault, bytes):
            self.reply(200, fault)
        elif isinstance(fault, tuple):
            self.reply(fault[0], b"later", Retry_After=fault[1])
        elif isinstance(fault, int) or not path.is_file():
            self.reply(fault if isinstance(fault, int) else 404, b"no")
        else:
            asked = asked if server.honours_ranges else None
            first, _, last = (asked or "bytes=0-").removeprefix("bytes=").partition("-")
            with path.open("rb") as file:
                file.seek(int(first))
                body = file.read(int(last) + 1 - int(first) if last else -1)
            sent = {"drop": body[: len(body) // 2], "corrupt": bytes(len(body))}.get(fault, body)
            self.close_connection = fault == "drop"
            self.reply(206 if asked else 200, sent, len(body))

    def log_message(self, *arguments):
        pass


class Server(ThreadingHTTPServer):
    request_queue_size = 16

    def handle_error(self, request, client_address):
        """The client hangs up once it has the part of a file that it wants."""


@pytest.fixture
def clock(monkeypatch):
    """The downloader's waits pass at once, and add up in ``now_s``."""
    clock = SimpleNamespace(now_s=0.0, time=time.time)
    clock.monotonic = lambda: clock.now_s
    clock.sleep = lambda duration_s: setattr(clock, "now_s", clock.now_s + duration_s)
    monkeypatch.setattr("rhythmlab.databases.download.time", clock)
    return clock


@pytest.fixture
def server(tmp_path, monkeypatch, clock):
    """Serves tmp_path/remote on loopback.

    ``faults`` lists what the next requests for .dat files meet, and ``fault_for`` decides for any path. A fault is
    a status, a status with its Retry-After, another body, "drop", "corrupt" or "hang up".
    """
    httpd = Server(("127.0.0.1", 0), Handler)
    httpd.root, httpd.url = tmp_path / "remote", f"http://127.0.0.1:{httpd.server_port}"
    httpd.requests, httpd.sent, httpd.ports = [], [], set()
    httpd.faults, httpd.fault_for, httpd.honours_ranges = [], lambda path: None, True
    httpd.sign_in_page = SIGN_IN_PAGE
    threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("RHYTHMLAB_OFFLINE", "0")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield httpd
    httpd.shutdown()
    httpd.server_close()
