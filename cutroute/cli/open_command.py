"""`cutroute open`: start the server and the browser, and end at Ctrl-C."""

import os
import threading
import webbrowser

from cutroute.cli import terminal
from cutroute.outputs import formats
from cutroute.readers.source import Source, load
from cutroute.saved import as_saved, reopen
from cutroute.saved.route_json import SavedRoute
from cutroute.server.job_store import JobStore
from cutroute.server.server import Server


def serve(name: str | None, machine: str | None, port: int, no_browser: bool) -> None:
    server = Server(JobStore(_given(name) if name else None, machine), port)
    try:
        terminal.say(server.address)
        terminal.note("note: the page is at this address, on this computer only; Ctrl-C ends it")
        threading.Thread(target=_compile, daemon=True).start()
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        server.serve_forever()
    except KeyboardInterrupt:
        os._exit(130)  # a normal exit would wait for the threads of a search, and nothing is left to save


def _given(name: str) -> Source:
    """A route that was not saved whole is made whole here, as only the command line may read its drawing."""
    source = load(name)
    if source.suffix == ".json" and not SavedRoute(source).is_whole:
        return Source(name, formats.render(as_saved(reopen(source, None)), name))
    return source


def _compile() -> None:
    """The solvers load while the user is still choosing."""
    from cutroute.solvers.compile_cache import compile_ahead

    compile_ahead()
