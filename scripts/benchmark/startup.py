"""From the start of a process to a PNG on disk."""

import json
import subprocess
import sys
from pathlib import Path

from benchmark.workloads import SIZE, Array

_F3D = f"""
import json, sys, f3d
engine = f3d.Engine.create_egl() if sys.platform == "linux" else f3d.Engine.create(True)
engine.window.size = {SIZE}
engine.options.update({{"render.background.color": [0.0, 0.0, 0.0]}})
engine.scene.add(sys.argv[1])
engine.window.camera.state = f3d.CameraState(*json.loads(sys.argv[3]))
engine.window.render_to_image().save(sys.argv[2])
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
    model: Path, picture: Path, eye: Array, target: Array, fov_deg: float, peer_python: str
) -> dict[str, list[str]]:
    ours = [sys.executable, "-m", "viewer", "render", str(model), "-o", str(picture)]
    ours += ["--background", "black", "--fov", str(fov_deg)]
    ours += ["--eye", ",".join(map(str, eye)), "--target", ",".join(map(str, target))]
    camera = json.dumps((eye.tolist(), target.tolist(), (0, 1, 0), fov_deg))
    return {
        "ours": [*ours, "--samples", "0"],
        "ours, 4 samples": ours,
        "F3D": [peer_python, "-c", _F3D, str(model), str(picture), camera],
    }


def run(command: list[str], repeats: int) -> tuple[float, float]:
    """The least seconds and megabytes of some runs."""
    results = []
    for _ in range(repeats):
        done = subprocess.run(
            [sys.executable, "-c", _WATCH, *command], capture_output=True, text=True, check=True
        )
        results.append([float(word) for word in done.stdout.split()])
    seconds, megabytes = zip(*results, strict=True)
    return min(seconds), min(megabytes)
