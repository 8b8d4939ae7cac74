"""The routes of one result: its page, its panels, its signal and its changes."""

import threading
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from flask import Flask, Response, abort, g, request, send_file

from rhythmlab.errors import RhythmlabError
from rhythmlab.reporting.html import render
from rhythmlab.reporting.sign_off import corrections_in_words
from rhythmlab.reporting.viewer.contents import kinds_data, viewer_data
from rhythmlab.review.case import Case
from rhythmlab.review.desk import Desk
from rhythmlab.review.guards import STORED_PAGES
from rhythmlab.review.panels import BEATS_PER_PAGE, Panels, Signal
from rhythmlab.steps.values.edits import Edits
from rhythmlab.steps.values.names import FINDINGS, RHYTHMS

_ROWS_MM = [40, 25, 20]
_panels: WeakKeyDictionary[Case, Panels] = WeakKeyDictionary()
_making_panels = threading.Lock()


def sent(key: str, kind: type, default: Any = None) -> Any:
    """One value of the request's JSON."""
    body = request.get_json()
    if not isinstance(body, dict) or not isinstance(value := body.get(key, default), kind):
        abort(400, f"The request lacks its {key}. Reload the page.")
    return value


def _panels_of(case: Case) -> Panels:
    with _making_panels:
        earlier = _panels.get(case)
        if not earlier or earlier.analysis is not case.analysis:
            _panels[case] = Panels(case.analysis, earlier.signal if earlier else Signal(case))
        return _panels[case]


def _state(case: Case) -> dict[str, Any]:
    """All that is always in view. The revision is read first, so that it is never newer than the rest."""
    revision, panels = case.revision, _panels_of(case)

    def in_words(edits: Edits) -> str:
        return "".join(corrections_in_words(edits, panels.overview.times, with_notes=True))

    return {
        "revision": revision,
        "edits": case.edits_digest,
        "state": case.state,
        "undo": in_words(panels.analysis.edits[-1:]),
        "redo": in_words(case.undone[:1]),
        "details": case.review.details.model_dump(),
        "kinds": kinds_data(panels.blocks.kinds, panels.analysis),
        "standing": panels.rendered("standing"),
    }


def _add_page_routes(app: Flask, desk: Desk) -> None:
    @app.get("/results/<name>/")
    def case_page(name: str) -> Any:
        try:
            panels = _panels_of(case := desk.case(name))
        except RhythmlabError as error:
            return render("review/problem.html", title=name, message=str(error), is_admitted=True, case=name), 409
        data = {"recording": viewer_data(panels.blocks) | {"rowsMm": _ROWS_MM}, "state": _state(case), "name": name}
        rhythms = {"NOISE": "noise"} | {code: FINDINGS[code] for code in RHYTHMS if code != "NOISE"}
        return panels.rendered("case", title=case.title, data=data, nonce=g.nonce, rhythms=rhythms)

    @app.get("/results/<name>/report.html")
    def report(name: str) -> Response:
        desk.save_all()
        if (path := desk.folder(name) / "report.html").is_symlink():
            abort(404)
        response = send_file(path)
        response.headers["Content-Security-Policy"] = STORED_PAGES
        return response


def _add_signal_routes(app: Flask, desk: Desk) -> None:
    @app.get("/api/results/<name>/samples/<int:lead>/<int:number>")
    def samples(name: str, lead: int, number: int) -> dict[str, str]:
        blocks = _panels_of(desk.case(name)).blocks
        if lead >= len(blocks.leads) or number >= len(blocks):
            abort(404)
        return {"block": blocks.samples(blocks.leads[lead], range(number, number + 1))[0]}

    @app.get("/api/results/<name>/marks/<int:number>")
    def marks(name: str, number: int) -> dict[str, str]:
        panels = _panels_of(desk.case(name))
        return {"block": panels.marks(number) if number < len(panels.blocks) else abort(404)}

    @app.get("/api/results/<name>/points")
    def points(name: str) -> Response:
        panels = _panels_of(desk.case(name))
        return Response(panels.points(), mimetype="application/octet-stream")

    @app.get("/api/results/<name>/family/<key>/<int:page>")
    def family(name: str, key: str, page: int) -> dict[str, Any]:
        rows = (panels := _panels_of(desk.case(name))).least_typical_first(key)
        return {"html": panels.beats(rows[page * BEATS_PER_PAGE :][:BEATS_PER_PAGE]), "count": len(rows)}

    @app.get("/api/results/<name>/beats")
    def beats(name: str) -> dict[str, str]:
        panels = _panels_of(desk.case(name))
        rows = [row for row in request.args.getlist("row", int) if 0 <= row < len(panels.analysis.beat_rows)]
        return {"html": panels.beats(np.array(rows[:BEATS_PER_PAGE], int))}


def add_case_routes(app: Flask, desk: Desk) -> None:
    _add_page_routes(app, desk)
    _add_signal_routes(app, desk)

    @app.get("/api/results/<name>/state")
    def state(name: str) -> dict[str, Any]:
        return _state(desk.case(name))

    @app.get("/api/results/<name>/panels/<any(templates,episodes,summary,sheet,diary,signing):panel>")
    def panel(name: str, panel: str) -> dict[str, str]:
        panels = _panels_of(case := desk.case(name))
        if panel == "sheet" and not panels.analysis.resting:
            abort(404)
        return {"html": panels.signing(case) if panel == "signing" else getattr(panels, panel)()}

    @app.post("/api/results/<name>/<any(edit,undo,redo,describe,sign):action>")
    def change(name: str, action: str) -> dict[str, Any]:
        case, revision = desk.case(name), sent("revision", str)
        match action:
            case "edit":
                case.add(revision, sent("edit", dict))
            case "describe":
                case.describe(revision, sent("details", dict))
            case _:
                getattr(case, action)(revision)
        desk.save_soon(case)
        return _state(case)
