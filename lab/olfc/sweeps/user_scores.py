"""A user's own score: a Python function that takes a `Result` and returns a number."""

import hashlib
import pickle
import re
import socket
import sys
import sysconfig
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from decimal import Decimal
from numbers import Real
from types import ModuleType
from typing import Any, NamedTuple

import cloudpickle

from olfc.loading.paths import user_path
from olfc.loading.plain import plain
from olfc.readers.text import read_text
from olfc.results import Result
from olfc.results.metrics import finite
from olfc.results.sweep.rows import CELLS
from olfc_agents.plugins import ControllerFile
from olfc_core import limits
from olfc_core.errors import InputError, RunError
from olfc_core.text import shorten, suggest

ScoreSource = str | Callable[[Result], Any]
"""A function, or `FILE.py:FUNCTION`."""
ScoreSources = ScoreSource | Iterable[ScoreSource] | Mapping[str, ScoreSource]

_MODULE = "olfc_user_score"
_PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"


class OtherPythonError(Exception):
    """A worker cannot use a score. It is no OlfcError, which would fail only one run."""


class UserScore(NamedTuple):
    name: str
    pickled: bytes
    """The function with all that it uses of its own module, so that a worker needs no copy of the file."""
    digest: str
    """It changes with the function, so that a folder never mixes the rows of two versions."""
    file: ControllerFile
    python: str = _PYTHON
    """The version of Python that pickled the function. Its code would crash any other."""

    def of(self, result: Result) -> float | None:
        """Each run unpickles its own copy of the function, so that no run can affect another."""
        has_code = cloudpickle.__name__.encode() in self.pickled  # a library's function is only named
        if has_code and self.python != _PYTHON:
            raise OtherPythonError(
                f"A worker on {socket.gethostname()} has Python {_PYTHON}, and the score {self.name} comes "
                f"from Python {self.python}. Use one version of Python here and on every worker."
            )
        try:
            returned = pickle.loads(self.pickled)(result)
        except (Exception, SystemExit) as error:
            raise RunError(f"The score {self.name} failed.\n{_traceback(self.file, error)}") from None
        value = plain(returned) if getattr(returned, "shape", None) == () else returned
        if value is not None and not isinstance(value, Real | Decimal):
            raise RunError(
                f"The score {self.name} returned a {type(value).__name__}. Return one number, or None."
            )
        return None if value is None else finite(float(value))


def read_scores(sources: ScoreSources, keys: Iterable[str]) -> tuple[UserScore, ...]:
    """The scores, each with a name that no other column has. `keys` are the varied keys."""
    if isinstance(sources, Mapping):
        scores = [read_score(source, str(name)) for name, source in sources.items()]
    else:
        is_one = isinstance(sources, str) or not isinstance(sources, Iterable)
        scores = [read_score(source) for source in ([sources] if is_one else sources)]  # type: ignore[arg-type, union-attr]
    return with_distinct_names(scores, keys)


def with_distinct_names(scores: Iterable[UserScore], keys: Iterable[str]) -> tuple[UserScore, ...]:
    """The scores without repetitions. Two columns of one name are refused."""
    distinct, taken = {(s.name, s.digest): s for s in scores}, {*keys, *CELLS, "seed", "status", "reason"}
    for score in distinct.values():
        if score.name in taken:
            raise InputError(f"The table has a column {score.name} already. Give the score another name")
        taken.add(score.name)
    return tuple(distinct.values())


def read_score(source: ScoreSource, name: str = "") -> UserScore:
    if callable(source):
        own_name, pickled = getattr(source, "__name__", ""), _pickled(source)
        name = name or (own_name if own_name.isidentifier() else "score")
        score = UserScore(name, pickled, hashlib.sha256(pickled).hexdigest(), ControllerFile("", ""))
    else:
        path, _, function = str(source).strip().rpartition(":")
        if not (path and function.isidentifier()):
            raise InputError(
                f"The score {shorten(str(source))}: write FILE.py:FUNCTION, as in scores.py:overshoot"
            )
        file = ControllerFile(path, read_text(user_path(path), limit=limits.SCENARIO_BYTES))
        pickled = _pickled(_function_in(file, function))
        digest = hashlib.sha256(f"{function}\n{file.text}".encode()).hexdigest()
        score = UserScore(name or function, pickled, digest, file)
    if not re.fullmatch(r"\w[\w.]*", score.name):
        raise InputError(f'"{shorten(score.name)}" cannot name a score. Use letters, digits and _')
    return score


def _function_in(file: ControllerFile, name: str) -> Callable[[Result], Any]:
    module = sys.modules[_MODULE] = ModuleType(_MODULE)  # dataclasses look for it there
    module.__file__ = file.path
    try:
        exec(compile(file.text, file.path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{file.path} failed to load.\n{_traceback(file, error)}") from None
    finally:
        del sys.modules[_MODULE]
    if callable(function := vars(module).get(name)):
        return function  # type: ignore[no-any-return]
    own = [key for key, value in vars(module).items() if getattr(value, "__module__", None) == _MODULE]
    advice = suggest(name, own, "functions in it") if own else f"Write one, as in def {name}(result)"
    raise InputError(f'{file.path} defines no function "{shorten(name)}". {advice}')


def _pickled(function: Callable[[Result], Any]) -> bytes:
    """A function of the user's own module is pickled with its code, and one of a library by its name."""
    module = sys.modules.get(getattr(function, "func", function).__module__ or "")
    libraries = tuple(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))
    with ExitStack() as stack:
        if module and not (getattr(module, "__file__", None) or libraries[0]).startswith(libraries):
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return bytes(cloudpickle.dumps(function))
        except Exception as error:
            raise InputError(
                f"The score cannot be sent to the workers: {shorten(str(error), 200)}. "
                "Create what cannot be pickled inside the function"
            ) from None


def _traceback(file: ControllerFile, error: BaseException) -> str:
    """Without the first frame, which is olfc's."""
    return file.traceback(error.with_traceback(error.__traceback__ and error.__traceback__.tb_next))
