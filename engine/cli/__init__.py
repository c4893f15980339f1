"""The `butterfly-opf` command. Exit status: 0 solved, 1 no solution, 2 bad input, 130 interrupted."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ..errors import InputError
from ..jobs.log import fault_message
from ..version import __version__
from .launch import open_dashboard


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy console cannot print θ
    try:
        arguments = _parsed(argv)
        status = arguments.command(arguments)
        sys.stdout.flush()  # so that a closed pipe shows here
        return status
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        print(fault_message(error, "Butterfly OPF"), file=sys.stderr)
        return 1


def _parsed(argv: Sequence[str] | None) -> argparse.Namespace:
    """The commands are slow to import, and the dashboard starts sooner without them."""
    with suppress(argparse.ArgumentError):
        arguments, others = _parser(add_help=False, exit_on_error=False).parse_known_args(argv)
        if not others:
            return arguments
    from .commands import add_commands

    add_commands(parser := _parser())
    return parser.parse_args(argv)


def _parser(**settings: Any) -> argparse.ArgumentParser:
    about = "Butterfly OPF solves optimal power flow (OPF) problems. With no command, it opens the dashboard."
    storage = (
        "The dashboard stores your work in the folder .butterfly-opf in your home folder. "
        "To use another folder, set the environment variable BUTTERFLY_OPF_HOME."
    )
    parser = argparse.ArgumentParser("butterfly-opf", description=about, epilog=storage, allow_abbrev=False, **settings)
    parser.add_argument(
        "--host", nargs="?", const="0.0.0.0", metavar="H",
        help="listen on this address, or on all of this computer's networks if you give none. There is no login.",
    )  # fmt: skip
    parser.add_argument(
        "--port", type=int, metavar="N", help="listen on this port (default: the first free port from 8501)"
    )
    parser.add_argument(
        "--public-url", metavar="URL", help="the address that visitors type, if a reverse proxy stands in between"
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}", help="print the version")
    parser.set_defaults(
        command=lambda given: open_dashboard(given.host, given.port, not given.no_browser, given.public_url)
    )
    return parser
