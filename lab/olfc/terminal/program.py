"""What every command and container does first and last: set up the process, and turn errors into messages."""

import gc
import os
from collections.abc import Callable

import click

from olfc_core.errors import OlfcError
from olfc_core.operating_system import keep_exit_codes
from olfc_core.shutdown import hangup_as_termination
from olfc_core.streams import protect_output


def run_program(work: Callable[[], int | None]) -> int:
    """The exit code of `work`. A failure that is not a bug is shown as a message, without a traceback."""
    # Our matrices are small, and a pool of BLAS threads in every process would only slow its start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # imports make many objects and little garbage
    keep_exit_codes()
    protect_output()
    try:
        with hangup_as_termination():
            return work() or 0
    except OlfcError as error:
        message, code = str(error), error.exit_code
    except OSError as error:
        message, code = f"{error.filename or 'The output'}: {error.strerror or error}.", 1
    except UnicodeEncodeError as error:
        message, code = f"This locale cannot spell {error.object!a}. Set PYTHONUTF8=1.", 2
    except MemoryError:
        message, code = "Out of memory. Try fewer areas, shorter delays, or a longer `record` interval.", 1
    click.echo(message, err=True)
    return code
