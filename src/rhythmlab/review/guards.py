"""Keeps the page to the person who started it: other users of this computer and other sites get nothing."""

import secrets

from flask import Flask, Response, abort, g, request

HOST = "127.0.0.1"
_NO_TOKEN = "Open the address that `rhythmlab review` printed, with its token. It changes at each start."
_OWN_PAGES = (
    "default-src 'none'; script-src 'self' 'nonce-{nonce}'; style-src 'self' 'unsafe-inline'; img-src data:; "
    "connect-src 'self'; form-action 'none'; base-uri 'none'; frame-ancestors 'none'"
)
STORED_PAGES = (
    "sandbox allow-scripts allow-modals; default-src 'none'; script-src 'unsafe-inline' data:; "
    "style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
)
"""A report in the folder may come from anyone, so it runs apart from the page and can reach nothing."""


def guard(app: Flask, port: int, token: str) -> None:
    hosts, cookie = (f"{HOST}:{port}", f"localhost:{port}"), f"rhythmlab-{port}"

    def is_token(given: str) -> bool:
        return secrets.compare_digest(given.encode(errors="replace"), token.encode())

    @app.before_request
    def check() -> None:
        g.nonce, own = secrets.token_urlsafe(16), f"http://{request.headers.get('Host')}"
        if request.headers.get("Host") not in hosts or request.headers.get("Origin", own) != own:
            abort(403, f"This page answers only at http://{hosts[0]}, and only to itself.")
        if not (is_token(request.args.get("token", "")) or is_token(request.cookies.get(cookie, ""))):
            abort(403, _NO_TOKEN)
        g.is_admitted = True

    @app.after_request
    def add_headers(response: Response) -> Response:
        if g.get("is_admitted") and "token" in request.args:
            response.set_cookie(cookie, token, httponly=True, samesite="Strict")
        response.headers.setdefault("Content-Security-Policy", _OWN_PAGES.format(nonce=g.get("nonce", "")))
        response.headers["Cache-Control"] = "no-store"
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
        return response
