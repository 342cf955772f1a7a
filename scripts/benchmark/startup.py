"""From the start of a process to a PNG on disk."""

import json
import subprocess
import sys
from pathlib import Path

from benchmark.workloads import FOV_Y_DEG, SIZE, Array

_F3D = f"""
import json, sys, f3d
engine = f3d.Engine.create_egl() if sys.platform == "linux" else f3d.Engine.create(True)
engine.window.size = {SIZE}
engine.options.update({{"render.background.color": [0.0, 0.0, 0.0]}})
engine.scene.add(sys.argv[1])
engine.window.camera.state = f3d.CameraState(*json.loads(sys.argv[3]))
engine.window.render_to_image().save(sys.argv[2])
"""
_PREVIOUS = """
import runpy, sys
sys.path.insert(0, sys.argv.pop(1))
runpy.run_module("viewer", run_name="__main__")
"""
# A child's peak memory starts from its parent's, so a small process stands between.
_WATCH = """
import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
sys.exit(status and 1)
"""


def write_model(path: Path, positions: Array, triangles: Array) -> None:
    """With no normals, as scans come."""
    import trimesh

    options = {"include_normals": False} if path.suffix in (".obj", ".glb") else {}
    trimesh.Trimesh(positions, triangles, process=False).export(path, **options)


def commands(
    model: Path, folder: Path, eye: Array, target: Array, peer_python: str
) -> dict[str, list[str]]:
    """Each contender writes NAME.png in the folder, whose `previous/` holds the last release."""
    ours = [sys.executable, "-m", "viewer", "render", str(model), "--background", "black"]
    ours += ["--fov", str(FOV_Y_DEG), "--eye", ",".join(map(str, eye))]
    ours += ["--target", ",".join(map(str, target))]
    previous = [sys.executable, "-c", _PREVIOUS, str(folder / "previous"), *ours[3:]]
    camera = json.dumps((eye.tolist(), target.tolist(), (0, 1, 0), FOV_Y_DEG))
    return {
        "ours": [*ours, "--samples", "0", "-o", str(folder / "ours.png")],
        "previous": [*previous, "--samples", "0", "-o", str(folder / "previous.png")],
        "ours, 4 samples": [*ours, "-o", str(folder / "ours, 4 samples.png")],
        "previous, 4 samples": [*previous, "-o", str(folder / "previous, 4 samples.png")],
        "F3D": [peer_python, "-c", _F3D, str(model), str(folder / "F3D.png"), camera],
    }


def run(command: list[str]) -> tuple[float, float]:
    """Seconds, and peak megabytes."""
    watched = [sys.executable, "-c", _WATCH, *command]
    seconds, megabytes = subprocess.check_output(watched, stderr=subprocess.PIPE, text=True).split()
    return float(seconds), float(megabytes)
