"""Who may ask, and what a page may do."""

import secrets

from flask import Flask, Response, request

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; img-src 'self' data:; style-src 'self'; script-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_HOW_TO_ENTER = (
    "Open the whole address that probfat printed when the app started, with its token. Each start has a new one. "
    "Your work is still in its folder."
)


def guard(site: Flask, host: str, token: str) -> None:
    """Refuse a request without the token, or under another host name or origin. A cookie remembers the token."""
    cookie = f"probfat-{host.rpartition(':')[2]}"  # a browser shares cookies between ports
    site.secret_key = secrets.token_bytes()
    site.config.update(SESSION_COOKIE_NAME=f"{cookie}-messages", SESSION_COOKIE_SAMESITE="Strict")

    def is_token(given: str | None) -> bool:
        return secrets.compare_digest((given or "").encode(errors="replace"), token.encode())

    def is_allowed() -> bool:
        if request.headers.get("Host") != host:
            return False
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            return False
        if is_token(request.args.get("token")):
            return True
        # A page from another port of this computer is sent the cookie too, and its links carry no Origin.
        is_from_here = request.headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")
        return is_from_here and is_token(request.cookies.get(cookie))

    @site.before_request
    def admit() -> Response | None:
        return None if is_allowed() else Response(_HOW_TO_ENTER, 403, mimetype="text/plain")

    @site.after_request
    def restrict(response: Response) -> Response:
        response.headers.update(_HEADERS)
        if "token" in request.args and is_allowed():
            response.set_cookie(cookie, token, httponly=True, samesite="Strict")
        return response
