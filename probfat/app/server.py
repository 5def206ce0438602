"""Listening on this computer alone."""

import logging
import secrets
import socket
import threading
import webbrowser
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import flask  # noqa: F401  (a missing extra shows before the address is printed)
import waitress

from probfat.app.folder import MAX_UPLOAD_BYTES
from probfat.errors import InputError

HOST = "127.0.0.1"
# From a command's name, its files and its settings to the line to type. Only the command line knows its flags.
Spell = Callable[[str, Sequence[str], Mapping[str, Any]], str]


def serve(root: Path, port: int, spell: Spell, announce: Callable[[str], None], *, open_browser: bool) -> None:
    """Serve the folder until an interrupt. `announce` is given the address, with its token."""
    root.mkdir(parents=True, exist_ok=True)
    try:
        listener = socket.create_server((HOST, port))
    except OSError:
        raise InputError(f"Port {port} is in use or reserved. Leave out `port`, and a free one is taken.") from None
    with listener:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        address = f"http://{HOST}:{port}/?token={token}"
        announce(address)
        if open_browser:  # which may not return until the browser is closed
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        from probfat.app.site import create_site  # slow to import, while the browser starts

        site = create_site(root, f"{HOST}:{port}", token, spell)
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        try:
            # Past the site's own limit, which has a page that says what to do.
            waitress.serve(site, sockets=[listener], threads=8, max_request_body_size=2 * MAX_UPLOAD_BYTES, _quiet=True)
        finally:
            site.extensions["workspace"].jobs.stop_all()
