"""Run a command, and turn every failure into one line on standard error and an exit status."""

import io
import logging
import os
import re
import sys
import warnings
from argparse import ArgumentError
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext

from . import INTERRUPTED
from ._terminal import printable

_FAILED = 1
_BAD_USAGE = 2
_BROKEN_PIPE = 141  # The exit status that shells give to a program that SIGPIPE ended.

# The library's messages quote an option as `name=value`, in backticks. Most flags are spelt the same; these are not.
_OPTION = re.compile(r"`(\w+)=([^`]*)`")
_IRREGULAR_FLAGS = {
    "header=True": "--header",
    "header=False": "--no-header",
    "directed=False": "--undirected",
    "n_neighbors=": "--neighbors",
}


def run(argv: Sequence[str] | None) -> int:
    """Return the exit status. No exception leaves this function."""
    if sys.stdout is None:
        return _fail("standard output is closed")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A label must not fail a run at an ASCII terminal.
    try:
        _dispatch(argv)
    except SystemExit as done:  # This is how argparse ends --help and --version.
        return int(done.code or 0)
    except ArgumentError as error:
        return _fail(error, _BAD_USAGE)
    except KeyboardInterrupt:
        return _fail("interrupted", INTERRUPTED)
    except MemoryError:
        return _fail("out of memory")
    except BrokenPipeError:
        _discard_output()
        return _BROKEN_PIPE
    except OSError as error:
        if error.filename:
            return _fail(f"{error.filename}: {error.strerror}")
        if error.filename is None:  # What failed may be standard output itself.
            _discard_output()
        return _fail(error.strerror or error)
    except (ValueError, TypeError, ImportError) as error:
        return _fail(error)
    except Exception as error:
        return _fail(f"unexpected {type(error).__name__}: {error}")
    return 0


def _dispatch(argv: Sequence[str] | None) -> None:
    # These imports load the library, so they stand where a failure of theirs is reported like any other.
    from ._arguments import parse
    from ._commands import COMMANDS

    with warnings.catch_warnings():
        warnings.filterwarnings("default", category=UserWarning)
        warnings.showwarning = _show_warning
        args = parse(argv)
        with _steps_shown() if getattr(args, "verbose", False) else nullcontext():
            COMMANDS[args.command](args)
    sys.stdout.flush()


@contextmanager
def _steps_shown() -> Iterator[None]:
    logger = logging.getLogger("fastsep")
    level = logger.level
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter("fastsep: %(message)s"))
    logger.addHandler(handler)
    logger.setLevel(logging.DEBUG)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def _fail(message: object, status: int = _FAILED) -> int:
    _print_line("error", message)
    return status


def _show_warning(message: object, *_: object, **__: object) -> None:
    _print_line("warning", message)


def _print_line(kind: str, message: object) -> None:
    one_line = " ".join(str(message).splitlines())
    print(f"fastsep: {kind}: {printable(_OPTION.sub(_as_flag, one_line))}", file=sys.stderr)


def _as_flag(option: re.Match[str]) -> str:
    """The flag for a quoted Python option: "--sheet 2" for `sheet=2`, and "--transpose" for `transpose=True`."""
    name, value = option.groups()
    if f"{name}={value}" in _IRREGULAR_FLAGS:
        return _IRREGULAR_FLAGS[f"{name}={value}"]
    flag = f"--{name.replace('_', '-')}"
    return flag if value in ("", "True") else f"{flag} {value}"


def _discard_output() -> None:
    """Python flushes standard output once more at exit, and would report the same failure with a traceback."""
    if sys.__stdout__ is not None and sys.stdout is sys.__stdout__:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.__stdout__.fileno())
