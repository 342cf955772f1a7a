"""`viewer render --reference`."""

import argparse
from pathlib import Path
from typing import Any

from viewer.cli.main import tell
from viewer.formats import matching
from viewer.scene import values
from viewer.scene.frame import Frame


class ReferenceTest:
    """Made before the render, so that a bad reference or flag costs none."""

    def __init__(self, args: argparse.Namespace, output: str | None) -> None:
        self._reference = matching.as_rgba("--reference", args.reference)
        self.size = (self._reference.shape[1], self._reference.shape[0])
        tolerance = matching.TOLERANCE if args.tolerance is None else args.tolerance
        share = matching.MAX_DIFFERING if args.max_differing is None else args.max_differing
        self._tolerance = values.number(0, 254)("--tolerance", tolerance)
        self._max_differing = values.number(0, 1)("--max-differing", share)
        self._difference = args.difference or matching.difference_beside(
            Path(output or args.reference)
        )
        if args.difference:
            matching.picture_target(args.difference, self._reference, [args.reference])

    def run(self, frame: Frame, protected: list[Any]) -> dict[str, Any]:
        match = matching.Match.of(
            frame.color, self._reference, self._tolerance, self._max_differing
        )
        is_shown, verdict = False, match.verdict()
        if not match.ok:
            is_shown, verdict = match.explain(self._difference, protected)
        tell(f"{'match' if match.ok else 'mismatch'}: {verdict}")
        return {
            "ok": match.ok,
            "tolerance": match.tolerance,
            "differing": match.differing,
            "allowed": match.allowed,
            "worst": None if match.errors is None else int(match.errors.max()),
            "difference": str(self._difference) if is_shown else None,
        }
