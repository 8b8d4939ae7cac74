"""The web application: its files, its errors, and the routes of the list."""

from importlib.resources import files
from typing import Any

from flask import Flask, Response, abort, g, request
from pydantic import ValidationError
from werkzeug.exceptions import HTTPException

from rhythmlab.errors import RhythmlabError, write_remedy
from rhythmlab.reporting.html import render
from rhythmlab.review.analyses import MOST_FILE_BYTES, MOST_FILES, Analyses
from rhythmlab.review.case import StaleError
from rhythmlab.review.case_routes import add_case_routes, sent
from rhythmlab.review.desk import Desk
from rhythmlab.review.guards import guard

_MOST_MESSAGE_BYTES = 32 << 20
"""Enough for the times of all beats of two weeks."""
_FOLDERS = {"viewer": ("reporting", "scripts"), "review": ("review", "scripts"), "styles": ("review", "styles")}


def _answer_errors(app: Flask) -> None:
    def answer(message: str, status: int) -> Any:
        if request.path.startswith("/api/"):
            return {"error": message}, status
        return render(
            "review/problem.html", title="rhythmlab", message=message, is_admitted=g.get("is_admitted")
        ), status

    app.register_error_handler(HTTPException, lambda error: answer(error.description, error.code))
    app.register_error_handler(StaleError, lambda error: answer(str(error), 409))
    app.register_error_handler(RhythmlabError, lambda error: answer(str(error), 400))
    app.register_error_handler(ValidationError, lambda error: answer(f"Not taken: {error.errors()[0]['msg']}.", 400))
    app.register_error_handler(FileNotFoundError, lambda error: answer("There is no such result here.", 404))
    app.register_error_handler(
        OSError, lambda error: answer(f"Not saved: {error.strerror}. {write_remedy(error)}", 507)
    )


def _add_list_routes(app: Flask, desk: Desk, analyses: Analyses) -> None:
    @app.get("/")
    def list_page() -> str:
        limits = {"mostFileBytes": MOST_FILE_BYTES, "mostFiles": MOST_FILES}
        return render(
            "review/list.html", title=f"{desk.out.name} · rhythmlab", folder=desk.out.name, nonce=g.nonce, limits=limits
        )

    @app.get("/api/list")
    def listed() -> dict[str, Any]:
        runs = analyses.progress()
        lines = desk.lines(tuple(run["prefix"] for run in runs))
        return {"html": render("review/lines.html", lines=lines, runs=runs, error=analyses.error), "isBusy": bool(runs)}

    @app.put("/api/drops/<drop>")
    def store(drop: str) -> dict[str, Any]:
        request.max_content_length = MOST_FILE_BYTES
        analyses.store(drop, request.args.get("name", ""), request.stream, request.content_length or 0)
        return {}

    @app.post("/api/list/<action>")
    def act(action: str) -> dict[str, Any]:
        match action:
            case "open-drop":
                return {"drop": analyses.open_drop()}
            case "analyze-drop":
                analyses.analyze_drop(sent("drop", str))
            case "abandon-drop":
                analyses.abandon(sent("drop", str))
            case "again":
                analyses.analyze_again(
                    sent("owner", str), {name: sent(name, str, "").replace("\0", "") for name in ("fs", "lead")}
                )
            case "demo":
                analyses.analyze_demo()
            case "cancel":
                analyses.cancel(sent("number", int))
            case "forget":
                desk.forget(sent("owner", str))
            case _:
                abort(404)
        return {}


def create_app(desk: Desk, analyses: Analyses, port: int, token: str) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = _MOST_MESSAGE_BYTES
    guard(app, port, token)
    _answer_errors(app)
    _add_list_routes(app, desk, analyses)
    add_case_routes(app, desk)

    @app.get(f"/<any({','.join(_FOLDERS)}):kind>/<name>")
    def own_file(kind: str, name: str) -> Response:
        package, folder = _FOLDERS[kind]
        known = {each.name: each for each in (files(f"rhythmlab.{package}") / folder).iterdir()}
        content = known[name].read_bytes() if name in known else abort(404)
        return Response(content, mimetype="text/css" if kind == "styles" else "text/javascript")

    return app
