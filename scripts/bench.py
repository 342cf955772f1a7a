#!/usr/bin/env python3
"""Time the viewer beside its peers, each in a process of its own, and print the ratios.

The peers come with `pip install ".[bench]"`; one that is missing is reported and left out.
"""

import argparse
import compileall
import pickle
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

import viewer
from benchmark import overhead, startup, workloads
from benchmark.racing import failure, race
from benchmark.workloads import Array, Workload

ROOT = Path(__file__).resolve().parents[1]
PEERS = ["VTK", "pygfx", "pyrender", "F3D"]
INSTANCED = ["VTK instanced", "pygfx instanced", "pyrender instanced"]
STARTS = ["start-model", "start-ply", "start-stl", "start-glb", "start-obj"]


def frame_jobs(model: tuple[Array, Array]) -> dict[str, tuple[Callable[[], Workload], list[str]]]:
    def large() -> Workload:
        return workloads.single(*subdivided_twice(model))

    def default(work: Workload | None = None, **changes: object) -> Workload:
        return replace(work or workloads.single(*model), default_lights=True, **changes)

    def teapot() -> Workload:
        pot = viewer.primitives.teapot()
        return default(
            workloads.single(pot.positions, pot.triangles), size=(256, 256), with_depth=True
        )

    every, pair = ["ours", "previous", "bare", *PEERS], ["ours", "previous", "VTK"]
    return {
        "default": (default, pair),
        "msaa": (lambda: default(samples=4), pair),
        "metal": (lambda: default(samples=4, metal=True), pair),
        "teapot": (teapot, [*pair, "PyVista"]),
        "deformed": (lambda: default(workloads.deforming()), [*pair, "PyVista"]),
        "cloud": (lambda: workloads.cloud(3_000_000), pair),
        "dragged-1m": (lambda: workloads.cloud(1_000_000), ["ours, dragged"]),
        "dragged-20m": (lambda: workloads.cloud(20_000_000), ["ours, dragged"]),
        "built-in": (default, ["ours, built-in", "previous, built-in"]),
        "model": (lambda: workloads.single(*model), every),
        "large": (large, every),
        "torus": (lambda: workloads.single(*workloads.torus()), every),
        "shared": (lambda: workloads.shared(moving=False), [*every[:-1], *INSTANCED]),
        "moving": (lambda: workloads.shared(moving=True), [*every[:-1], *INSTANCED[:2]]),
        "different": (workloads.different, ["ours", "previous", *PEERS[:-1]]),
        "inside": (workloads.inside, ["ours", "previous", *PEERS[:-1]]),
        "dragged": (large, ["ours, dragged", "VTK"]),
    }


def subdivided_twice(model: tuple[Array, Array]) -> tuple[Array, Array]:
    return workloads.subdivided(*workloads.subdivided(*model))


def read_model(path: Path) -> tuple[Array, Array]:
    """All of a file's triangles as one mesh, with vertices welded."""
    corners = [
        viewer.maths.transform_points(node.world_matrix, node.mesh.positions)[node.mesh.triangles]
        for node in viewer.load(path).nodes
        if node.mesh
    ]
    flat = np.concatenate(corners).reshape(-1, 3)
    _, first, index = np.unique(flat, axis=0, return_index=True, return_inverse=True)
    order = np.argsort(first)  # in the order of first use, as in a file
    return flat[first[order]], np.argsort(order)[index.reshape(-1, 3)]


def disagreement(reference: Array, picture: Array, lit_alike: bool = True) -> str | None:
    """Lighting models differ, so the outlines must match and the shading must correlate."""
    a, b = (image[..., :3].astype(float).mean(axis=2) for image in (reference, picture))
    overlap = ((a > 0) & (b > 0)).sum() / max(((a > 0) | (b > 0)).sum(), 1)
    likeness = np.corrcoef(a.ravel(), b.ravel())[0, 1] if b.any() else 0
    if overlap > 0.95 and (likeness > 0.85 or not lit_alike):
        return None
    return f"another picture (overlap {overlap:.2f}, correlation {likeness:.2f})"


def time_frames(
    name: str, work: Workload, contenders: list[str], args: argparse.Namespace, folder: Path
) -> None:
    triangles = sum(len(work.meshes[mesh][1]) for mesh in work.mesh_of_node)
    print(f"\n{name}: {len(work.offsets):,} nodes, {triangles:,} triangles")
    (folder / "work").write_bytes(pickle.dumps(work))
    entries = {
        each: sys.executable if each.startswith(("ours", "previous", "bare")) else args.peer_python
        for each in contenders
        if each.startswith("ours") or not args.contenders or each.split(",")[0] in args.contenders
    }
    racers = race(entries, folder / "work", args.rounds, seconds=12)
    ours = racers[0]
    if ours.failure:
        sys.exit(f"ours {ours.failure}")
    for racer in racers:
        if racer.failure:
            print(f"  {racer.name:<20}{racer.failure}")
            continue
        if args.pictures:
            Image.fromarray(racer.picture).save(args.pictures / f"{name} {racer.name}.png")
        ratio = f"ours ÷ this {ours.milliseconds / racer.milliseconds:5.2f}"
        verdict = (
            ""
            if racer is ours
            else disagreement(ours.picture, racer.picture, not work.default_lights) or ratio
        )
        print(f"  {racer.name:<20}{racer.milliseconds:8.1f} ms   {verdict}", flush=True)


def time_start(
    name: str, model: tuple[Array, Array], args: argparse.Namespace, folder: Path
) -> None:
    path = args.model
    if name != "start-model":
        model = subdivided_twice(model)
    if name != "start-model" or path is None:
        path = folder / f"model.{'obj' if name == 'start-model' else name[-3:]}"
        startup.write_model(path, *model)
    print(f"\n{name}: {len(model[1]):,} triangles, {path.stat().st_size / 1e6:.0f} MB")
    eye, target = workloads.single(*model).cameras[0]
    commands = startup.commands(path, folder, eye, target, args.peer_python)
    runs: dict[str, list[tuple[float, float]]] = {contender: [] for contender in commands}
    for _ in range(args.rounds):
        for contender in list(runs):
            try:
                runs[contender].append(startup.run(commands[contender]))
            except subprocess.CalledProcessError as error:
                print(f"  {contender:<20}{failure(error.stderr)}")
                del runs[contender]
    medians = {contender: np.median(results, axis=0) for contender, results in runs.items()}
    for contender, (seconds, megabytes) in medians.items():
        verdict = ""
        if contender == "F3D" and "ours" in medians:
            pictures = [np.asarray(Image.open(folder / f"{each}.png")) for each in ("ours", "F3D")]
            ratios = medians["ours"] / medians["F3D"]
            summary = "ours ÷ this {:5.2f} in time, {:.2f} in memory".format(*ratios)
            verdict = disagreement(*pictures) or summary
        print(f"  {contender:<20}{seconds:8.2f} s {megabytes:5.0f} MB   {verdict}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    names = [*frame_jobs(workloads.ball(0)), *STARTS, "overhead"]
    parser.add_argument("model", nargs="?", type=Path, help="in place of the generated scan")
    parser.add_argument(
        "--only", nargs="+", choices=names, default=names, metavar="WORK", help=", ".join(names)
    )
    parser.add_argument(
        "--contenders",
        nargs="+",
        choices=["previous", "bare", "PyVista", *PEERS, *INSTANCED],
        metavar="NAME",
        help="to draw frames beside ours (all)",
    )
    parser.add_argument("--rounds", type=int, default=9, help="orbits or starts for each (9)")
    parser.add_argument("--peer-python", default=sys.executable, help="if the peers live elsewhere")
    parser.add_argument("--pictures", type=Path, metavar="DIR", help="keep what each drew")
    parser.add_argument("--previous", default="d20e0ae", metavar="COMMIT", help="the last release")
    args = parser.parse_args()
    if args.pictures:
        args.pictures.mkdir(parents=True, exist_ok=True)
    try:
        model = read_model(args.model) if args.model else workloads.lumpy_shell()
    except viewer.ViewerError as error:
        parser.error(str(error))
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder) / "previous.tar"
        subprocess.run(["git", "archive", "-o", archive, args.previous], cwd=ROOT, check=True)
        shutil.unpack_archive(archive, archive.with_suffix(""))
        for checkout in (ROOT, archive.with_suffix("")):  # as pip does, or a cold start pays for it
            compileall.compile_dir(checkout / "viewer", quiet=1)
        for name, (make, contenders) in frame_jobs(model).items():
            if name in args.only:
                time_frames(name, make(), contenders, args, Path(folder))
        for name in STARTS:
            if name in args.only:
                time_start(name, model, args, Path(folder))
    if "overhead" in args.only:
        print("\noverhead: our own time and GL calls in a frame, with only the camera moving")
        for nodes in (100, 1000, 10_000, 100_000):
            cells = (
                "{} {:5.2f} ms {:3} calls".format(label, *overhead.measure(nodes, inside))
                for label, inside in [("all in view", False), ("from inside", True)]
            )
            print(f"  {nodes:>7,} nodes   {'   '.join(cells)}")


if __name__ == "__main__":
    main()
