"""Starts and stops the server."""

import logging
import secrets
import signal
import sys
import threading
import webbrowser
from pathlib import Path
from typing import Any

from waitress import create_server

from rhythmlab.batch.folders import STAMP
from rhythmlab.errors import RhythmlabError
from rhythmlab.review.analyses import MOST_FILE_BYTES, Analyses
from rhythmlab.review.app import create_app
from rhythmlab.review.desk import Desk
from rhythmlab.review.guards import HOST


def serve(folder: Path, port: int, opens_browser: bool) -> None:
    """Until Ctrl+C. One result's own folder stands for the folder that holds it."""
    desk = Desk(folder.resolve().parent if (folder / STAMP).is_file() else folder)
    analyses, token = Analyses(desk.out), secrets.token_urlsafe(24)
    # The application must know its port, which only the server can tell.
    apps: list[Any] = []
    try:
        server = create_server(
            lambda *call: apps[0](*call), host=HOST, port=port, threads=6, max_request_body_size=MOST_FILE_BYTES + 1
        )
    except OSError as error:
        raise RhythmlabError(
            f"port {port} cannot be used ({error.strerror}). Choose another, or leave out --port."
        ) from None
    apps.append(create_app(desk, analyses, int(server.effective_port), token))
    address = f"http://{HOST}:{server.effective_port}/?token={token}"
    print(f"Reviewing {desk.out} at\n{address}\nPress Ctrl+C to stop. Every edit is saved as you make it.", flush=True)

    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    threading.Thread(target=desk.catch_up, daemon=True).start()
    if opens_browser:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    try:
        server.run()
    finally:
        analyses.cancel()
        desk.save_all()
