"""Chooses a command, runs it, and turns errors into a message and an exit status."""

import argparse
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from viewer import __version__
from viewer.errors import GraphicsError, ViewerError, suggestion

# Each is a module beside this one, with `configure(parser)` and `run(args) -> exit status`.
COMMANDS = {
    "render": "render to files, with no display",
    "info": "list a model's contents, or describe the driver",
    "compare": "hold the CPU's matrices against the GPU's output",
    "trace": "follow a point, vertex or pixel through every stage",
    "explain": "say what a matrix does",
    "diagnose": "say why some matrices show nothing, or the wrong thing",
    "lesson": "open a lesson on the pipeline, or list them",
}
_EXIT_STATUS = "exit status: 0 fine, 1 a check found a fault, 2 bad input, 3 no OpenGL or display"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        unknown = re.match(r"unrecognized arguments: (--[\w-]+)", message)
        if unknown:
            hint = suggestion(unknown[1], self._option_string_actions)
            message += f"; {hint}" if hint.endswith("?") else ""
        raise ViewerError(f"{message}\nSee `{self.prog} --help`.")


def build_parser(command: str | None) -> argparse.ArgumentParser:
    """The parser of a command, or with None that of the window."""
    if command:
        parser = _Parser(f"viewer {command}", description=COMMANDS[command].capitalize() + ".")
    else:
        listing = "\n".join(f"  {name:<10}{summary}" for name, summary in COMMANDS.items())
        parser = _Parser(
            "viewer",
            usage="viewer [FILE ...] [options]\n       viewer COMMAND ...",
            description="Open models in a window; with no file, the built-in scene.\n\n"
            f"commands (each has its own --help):\n{listing}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        parser.add_argument("--version", action="version", version=f"viewer {__version__}")
    parser.epilog = _EXIT_STATUS
    # A flag added later would make today's abbreviations ambiguous.
    parser.allow_abbrev = False
    # Without this, argparse takes the value in `--eye -1,2,3` for a flag.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    module = import_module(f"viewer.cli.{command or 'view'}")
    module.configure(parser)
    parser.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    command = words.pop(0) if words and words[0] in COMMANDS else None
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a legacy code page lacks some of our signs
            stream.reconfigure(errors="replace")
    try:
        if command is None:
            _catch_misspelt_command(words)
        args = build_parser(command).parse_intermixed_args(words)
        status: int = args.run(args)
        sys.stdout.flush()
    except SystemExit as finished:  # --help and --version
        return int(finished.code or 0)
    except ViewerError as error:
        tell(str(error))
        return 3 if isinstance(error, GraphicsError) else 2
    except MemoryError:
        tell("out of memory; try a smaller model or --size")
        return 2
    except BrokenPipeError:  # as in `viewer info big.glb | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return 130
    return status


def tell(message: str) -> None:
    """Write to standard error. Names from a file must not reach the terminal as control codes."""
    shown = "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in message)
    print(f"viewer: {shown}", file=sys.stderr)


def _catch_misspelt_command(words: list[str]) -> None:
    if words and words[0].isalpha() and not os.path.lexists(words[0]):
        raise ViewerError(f"{words[0]!r} is no file or command; {suggestion(words[0], COMMANDS)}")
