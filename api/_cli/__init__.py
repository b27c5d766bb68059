"""The `invcov` command. Nothing slow is imported before `main` can catch a Ctrl-C."""

import os
import sys
from contextlib import suppress
from typing import Any

INTERRUPTED = 130  # 128 + SIGINT, as shells report it


def main() -> None:
    """Runs the command line, and turns what users can cause into a message and an exit status."""
    try:
        _replace_closed_streams()
        _run()
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except MemoryError:
        sys.exit("error: out of memory. Use fewer variables or a larger penalty")
    except Exception as error:
        if _follows_interrupt(error):
            sys.exit(INTERRUPTED)
        raise


def _run() -> None:
    from invcov._cli.commands import app
    from invcov.solvers.errors import InputError

    try:
        try:
            app(prog_name="invcov")
        finally:
            sys.stdout.flush()  # here, since a failure at exit could not be caught
    except InputError as error:
        sys.exit(f"error: {error}")
    except OSError as error:  # such as a full disk, or a reader that has gone
        with suppress(OSError, ValueError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(0 if isinstance(error, BrokenPipeError) else f"error: {error}")


def _replace_closed_streams() -> None:
    """Python makes a closed stream None, and the next file opened would take its descriptor."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            # Standard output is opened read-only, so that writing a result there is an error.
            access = os.O_WRONLY if name == "stderr" else os.O_RDONLY
            setattr(sys, name, os.fdopen(os.open(os.devnull, access), mode, encoding="utf-8"))


def _follows_interrupt(error: BaseException | None) -> bool:
    """Compiled modules and class bodies wrap a Ctrl-C during their import in another error."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def __getattr__(name: str) -> Any:
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from invcov._cli.commands import app

    return app
