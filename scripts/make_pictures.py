#!/usr/bin/env python3
"""Make the pictures in docs/images: all of them, or those of the modules named."""

import argparse
from importlib import import_module
from pathlib import Path

HERE = Path(__file__).resolve().parent


def main() -> None:
    names = sorted(path.stem for path in (HERE / "pictures").glob("[!_]*.py"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("modules", nargs="*", metavar="MODULE", help=", ".join(names))
    parser.add_argument("--folder", type=Path, default=HERE.parent / "docs" / "images")
    args = parser.parse_args()
    if unknown := set(args.modules) - set(names):
        parser.error(f"no module {unknown.pop()!r}; choose from {', '.join(names)}")
    args.folder.mkdir(parents=True, exist_ok=True)
    for name in args.modules or names:
        print(name, flush=True)
        import_module(f"pictures.{name}").make(args.folder)


if __name__ == "__main__":
    main()
