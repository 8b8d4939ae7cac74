import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Serves tmp_path/remote on loopback. ``faults`` lists what the next requests for .dat files meet."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            path, asked = tmp_path / "remote" / self.path.lstrip("/"), self.headers.get("Range")
            httpd.requests.append((path.name, asked))
            fault = httpd.faults.pop(0) if httpd.faults and path.suffix == ".dat" else None
            if fault == 503 or not path.is_file():
                return self.send_error(fault or 404)
            first, _, last = (asked or "bytes=0-").removeprefix("bytes=").partition("-")
            body = path.read_bytes()[int(first) : int(last) + 1 if last else None]
            self.send_response(206 if asked else 200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write({"drop": body[: len(body) // 2], "corrupt": bytes(len(body))}.get(fault, body))

        def log_message(self, *arguments):
            pass

    httpd = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    httpd.requests, httpd.faults, httpd.url = [], [], f"http://127.0.0.1:{httpd.server_port}"
    threading.Thread(target=httpd.serve_forever, daemon=True).start()
    monkeypatch.setenv("RHYTHMLAB_OFFLINE", "0")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("rhythmlab.databases.download.time.sleep", lambda seconds: None)
    yield httpd
    httpd.shutdown()
