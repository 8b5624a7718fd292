"""The web server: the page's own files, and four questions about a run that are answered in JSON.

No request names a file. It names a run and an area, and each must be in a list that the server has made.
"""

import asyncio
import json
import math
import re
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from functools import lru_cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import orjson
from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application, HTTPError, RequestHandler

from olfc.watch.folder import WatchedFolder
from olfc.watch.run import WatchedRun, status_of
from olfc_core.errors import InputError, RunError

LOCAL_HOST = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:\d+)?", re.IGNORECASE)
"""Another site's page can lead its own name to this machine, but its requests then carry that name.

Any port will do, because Docker or ssh may forward another one to ours.
"""
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}
MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
RUNS_KEPT, RUNS_LISTED, MOST_PANELS = 2, 100, 4

JsonAnswer = dict[str, Any]


@asynccontextmanager
async def serving(folder: Path, port: int, address: str = "127.0.0.1") -> AsyncIterator[int]:
    """Serve the page of `folder`. Yields the port, which for 0 is any free one."""
    files = {path.name: path for path in (Path(__file__).parent / "static").iterdir()}
    files |= {"": files["index.html"], "plotly.min.js": _plotly_script()}
    try:
        sockets = bind_sockets(port, address)
    except OSError as error:
        raise PortError(
            f"cannot listen on port {port}: {error.strerror}. Choose another with --port."
        ) from None
    # One thread reads for all requests, so that the readers need no locks and a slow disk blocks no socket.
    with ThreadPoolExecutor(1) as thread:
        reader = {"questions": _Questions(WatchedFolder(folder)), "thread": thread}
        application = Application(
            [
                (r"/api/(run|state|curves|log)", _JsonHandler, reader),
                (r"/(.*)", _FileHandler, {"files": files}),
            ],
            log_function=lambda _: None,
        )
        server = HTTPServer(application, max_body_size=1024)
        server.add_sockets(sockets)
        try:
            yield sockets[0].getsockname()[1]
        finally:
            server.stop()
            await server.close_all_connections()


class PortError(RunError):
    """The port is in use, or is not allowed."""


def _plotly_script() -> Path:
    package = find_spec("plotly")
    path = package and package.origin and Path(package.origin).parent / "package_data" / "plotly.min.js"
    if not (path and path.is_file()):
        raise RunError("olfc watch draws with Plotly, which is not installed. Install it: pip install plotly")
    return path


class _Questions:
    def __init__(self, watched: WatchedFolder) -> None:
        self._watched = watched
        self._runs: dict[str, Path] = {}
        """As they were last listed. A folder may have too many to list them for each picture."""
        self._open = lru_cache(RUNS_KEPT)(partial(WatchedRun, watched))

    def overview(self, name: str, known: str) -> JsonAnswer:
        """The run of this name, or else the newest. Its grid is left out if the page has it already."""
        runs = self._runs = self._watched.runs()
        name = name if name in runs else next(iter(runs))
        answer = {"run": name, "runs": list(runs)[:RUNS_LISTED]}
        try:
            run_id = status_of(self._watched, runs[name]).id
            run = self._open(runs[name], run_id)
            grid = {} if known == f"{name}/{run_id}" else {"grid": run.grid()}
            return answer | {"id": f"{name}/{run_id}"} | run.progress() | grid
        except InputError as error:
            return answer | {"problem": str(error)}  # the user can still choose another run

    def about(self, known: str, question: Callable[[WatchedRun], JsonAnswer]) -> JsonAnswer:
        name, _, run_id = known.partition("/")
        folder = self._runs.get(name)
        if folder is None or status_of(self._watched, folder).id != run_id:
            raise InputError("The run has been moved or replaced.")
        return question(self._open(folder, run_id))


class _LocalHandler(RequestHandler):
    def set_default_headers(self) -> None:
        for name, value in HEADERS.items():
            self.set_header(name, value)

    def prepare(self) -> None:
        if not LOCAL_HOST.fullmatch(self.request.headers.get("Host", "")):
            self.set_status(403)
            self.set_header("Content-Type", "text/plain")
            self.finish(
                "olfc watch answers only at localhost. From another machine, forward its port by ssh.\n"
            )


class _FileHandler(_LocalHandler):
    def initialize(self, files: dict[str, Path]) -> None:
        self._files = files

    def get(self, name: str) -> None:
        path = self._files.get(name)
        if path is None or path.suffix not in MEDIA_TYPES:
            raise HTTPError(404)
        self.set_header("Content-Type", f"{MEDIA_TYPES[path.suffix]}; charset=utf-8")
        self.write(path.read_bytes())


class _JsonHandler(_LocalHandler):
    def initialize(self, questions: _Questions, thread: ThreadPoolExecutor) -> None:
        self._questions, self._thread = questions, thread

    async def get(self, topic: str) -> None:
        try:
            answer = await asyncio.wrap_future(self._thread.submit(self._question(topic)))
        except (
            InputError
        ) as error:  # a state of the folder, which the page shows, and no fault of the request
            answer = {"problem": str(error)}
        except OSError as error:
            answer = {"problem": f"cannot read {error.filename}: {error.strerror}."}
        self.set_header("Content-Type", "application/json")
        self.write(_encoded(answer))

    def _question(self, topic: str) -> Callable[[], JsonAnswer]:
        known, area = self._text("id"), self._text("area")
        if topic == "run":
            return partial(self._questions.overview, self._text("run"), known)
        if topic == "state":
            question = partial(WatchedRun.state, seconds=self._seconds("time"))
        elif topic == "log":
            question = partial(WatchedRun.log, area=area, seconds=self._seconds("time"))
        else:
            quantities = list(dict.fromkeys(self.get_query_arguments("quantity")))
            start, end = self._seconds("start"), self._seconds("end")
            if start >= end or len(quantities) > MOST_PANELS:
                raise HTTPError(400)
            question = partial(WatchedRun.curves, quantities=quantities, area=area, start=start, end=end)
        return partial(self._questions.about, known, question)

    def _text(self, name: str) -> str:
        return self.get_query_argument(name, "", strip=False)

    def _seconds(self, name: str) -> float:
        try:
            seconds = float(self._text(name))
        except ValueError:
            seconds = math.nan
        if not 0 <= seconds < 1e18:
            raise HTTPError(400)
        return seconds


def _encoded(answer: JsonAnswer) -> bytes:
    """JSON, with null for a number that is not finite."""
    try:
        return orjson.dumps(answer, option=orjson.OPT_SERIALIZE_NUMPY)
    except orjson.JSONEncodeError:  # a message has a path that is not UTF-8
        return json.dumps(answer).encode()
