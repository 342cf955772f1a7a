"""`viewer [FILE ...]`: the window."""

import argparse
from pathlib import Path

from viewer.cli import flags


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help="models or a folder")
    flags.add_renderer_flags(parser)
    flags.add_style_flags(parser)
    flags.add_time_flags(parser)


def run(args: argparse.Namespace) -> int:
    raise NotImplementedError
