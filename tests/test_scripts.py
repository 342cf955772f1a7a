"""The set-up's handling of system packages, against stand-ins for Debian's tools."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

SETUP = Path(__file__).resolve().parents[1] / "scripts" / "_setup"

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs bash")


def need(folder, user_id, *packages):
    """What the user is told, and what apt-get is asked."""
    tools = {
        "id": f"echo {user_id}",
        "dpkg-query": '[ "$4" = present ] && echo "install ok installed"',
        "apt-get": f'echo "$*" >> "{folder}/asked"',
    }
    for name, body in tools.items():
        (folder / name).write_text(f"#!/bin/sh\n{body}\n")
        (folder / name).chmod(0o755)
    (folder / "asked").touch()
    script = 'set -euo pipefail; source "$0"; need_system_packages "$@"'
    done = subprocess.run(
        ["bash", "-c", script, SETUP, *packages],
        env=os.environ | {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"},
        capture_output=True,
        text=True,
        check=True,
    )
    return done.stderr, (folder / "asked").read_text().splitlines()


def test_root_installs_what_is_missing(tmp_path):
    _, (update, install) = need(tmp_path, 0, "present", "absent")
    assert update.startswith("update")
    assert install.startswith("install") and install.endswith("recommends absent")


def test_anyone_else_is_given_the_command(tmp_path):
    told, asked = need(tmp_path, 1000, "absent", "present", "gone")
    assert told.endswith("sudo apt-get install -y absent gone\n")
    assert asked == []


def test_with_nothing_missing_nothing_happens(tmp_path):
    assert need(tmp_path, 0, "present") == ("", [])
