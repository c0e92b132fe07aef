"""The command line. Commands import what they need when they run, so that `--help` answers at once."""

import logging
import os
import signal
import sys
import warnings
from contextlib import suppress
from typing import NoReturn

from evacsim.errors import EvacsimError, InputError, InputWarning
from evactui.status import BAD_INPUT, FAILURE, INTERRUPTED
from evactui.streams import prepare_streams


def main() -> None:
    """Run a command, and turn its failures into messages and exit statuses."""
    prepare_streams()
    logging.disable()  # the logs of libraries are not for our users; what matters reaches them as a message
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would only compete with ours
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        from evactui.cli.app import app
        from evactui.cli.common import complain
        from evactui.cli.setting_up import show_slow_set_ups

        warnings.showwarning = lambda message, *_, **__: complain("warning", str(message))
        warnings.simplefilter("default", InputWarning)
        try:
            with show_slow_set_ups():
                app(prog_name="evactui")
        finally:
            sys.stdout.flush()  # here, where a full disk gets a message
    except EvacsimError as error:
        complain("error", error)
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILURE)
    except MemoryError:
        complain("error", "out of memory; try fewer --jobs or a smaller scenario")
        sys.exit(FAILURE)
    except OSError as error:
        complain("error", f"{error.filename or 'input or output failed'}: {error.strerror or error}")
        leave_now(FAILURE)  # an ordinary exit would try again to flush the output, and print a traceback
    except KeyboardInterrupt:
        leave_now(INTERRUPTED)
    except SystemExit as end:
        if end.code == INTERRUPTED:  # Typer turns Ctrl-C within a command into this
            leave_now(INTERRUPTED)
        raise


def leave_now(status: int) -> NoReturn:
    """Exit without waiting for threads: one that compiles the kernel cannot be stopped."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(status)
