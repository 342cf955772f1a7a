"""Shader files: finding them, expanding includes, and tracing errors back to them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from viewer.errors import ViewerError, suggestion
from viewer.gpu.gl.constants import specialized
from viewer.resources import SHADERS

_INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)[">]')
_VERSION = re.compile(r"\s*#\s*version\b")
_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
# Mesa writes 0:12(5):, NVIDIA 0(12) :, and Apple, AMD and Intel write ERROR: 0:12:
_PLACE = re.compile(r"^(?:ERROR: )?\d+(?::(\d+)(?:\(\d+\))?|\((\d+)\)) ?:\s*(.*)", re.MULTILINE)
_OUTPUT_TYPES = {"v_world": "vec3", "v_view": "vec3", "v_normal": "vec3", "v_ids": "vec2"}
_DATA_INPUTS = ("v_world", "v_normal", "v_ids")
# Users' copies of earlier shaders have the names on the left.
_RENAMED_FILES = {
    "carried.glsl": "pipeline_view.glsl",
    "contact.frag": "contact_blur.frag",
    "farthest.frag": "hiz_reduce.frag",
    "interface.frag": "imgui.frag",
    "interface.vert": "imgui.vert",
    "picture.glsl": "textured_quad.glsl",
}
_RENAMED = {
    "Finish": "BrdfInputs",
    "diffuse_surroundings": "ibl_diffuse",
    "lobe_albedo": "directional_albedo",
    "lobe_integral": "dfg_terms",
    "openness": "material_occlusion",
    "reflected_surroundings": "ibl_specular",
    "reflection_table": "dfg_lut",
    "specular_lobe": "ggx_specular",
}


@cache
def built_in() -> dict[str, Path]:
    """Each built-in shader by its bare name."""
    return {path.name: path for path in SHADERS.rglob("*.*")}


@dataclass(frozen=True)
class Expanded:
    text: str
    places: list[tuple[Path, int]]  # where each line came from

    def explain(self, log: str) -> str | None:
        """The first errors of a driver's log, with their real files and lines."""
        found = []
        for first, second, message in _PLACE.findall(log):
            if not message.startswith("warning"):
                path, line = self.places[min(max(int(first or second), 1), len(self.places)) - 1]
                found.append(f"{path}:{line}: {message.strip()}")
        return "\n".join(found[:2]) or None


class ShaderFiles:
    """The built-in shaders, and the user's, which override those of the same name."""

    def __init__(self, folder: str | Path | None = None) -> None:
        self.folder = None if folder is None else Path(folder)
        self._lines: dict[Path, list[str]] = {}
        self._texts: dict[str, str] = {}
        self._built_in = built_in()
        self._own: dict[str, Path] = {}
        if self.folder is not None:
            if not self.folder.is_dir():
                raise ViewerError(f"{self.folder}: no such folder of shaders")
            # A copy of the built-in folders works, but a backup in some other folder is left alone.
            nested = [self.folder / path.relative_to(SHADERS) for path in built_in().values()]
            for path in filter(Path.is_file, [*nested, *self.folder.iterdir()]):
                self._own[_RENAMED_FILES.get(path.name, path.name)] = path
            if not self._own.keys() & self._built_in.keys():
                raise ViewerError(
                    f"{self.folder}: no file here is named like a built-in shader, such as "
                    f"mesh.vert or mesh.frag; those are in {SHADERS}"
                )
        # Culling assumes that the shaders move and discard nothing of their own accord.
        self.customised = any(
            self._read(path) != self._read(self._built_in[name])
            for name, path in self._own.items()
            if name in self._built_in
        )

    def paths(self) -> list[Path]:
        return sorted((self._built_in | self._own).values())

    def mentions(self, name: str, pattern: str) -> bool:
        """Whether a shader, with its includes, has a match in it; a built-in one is taken to."""
        if name in self._own and name not in self._texts:
            self._texts[name] = self.expand(name, ()).text
        return name not in self._own or bool(re.search(pattern, self._texts[name]))

    def has_output(self, output: str) -> bool:
        """Whether mesh.vert declares one of the built-in outputs, with its built-in type."""
        kind = _OUTPUT_TYPES[output]
        return self.mentions("mesh.vert", rf"\bout\s+(\w+p\s+)?{kind}\s[^;(){{}}]*\b{output}\b")

    def unfit_for_data(self) -> list[str]:
        """The user's shaders that know only colour, and whose output would be misread as ids."""
        unfit = [] if all(map(self.has_output, _DATA_INPUTS)) else ["mesh.vert"]
        # Older copies of these lack what newer outputs need.
        needs = {"outputs.glsl": "WRITES_DATA", "stroke.geom": "NUMBERED_POINTS"}
        unfit += [name for name, needed in needs.items() if not self.mentions(name, needed)]
        # A call of write_data, after the one definition that knows the attachments.
        calls = r"(?s)" + "WRITES_DATA.*" * ("outputs.glsl" not in unfit) + "write_data.*write_data"
        return unfit + [f for f in ("mesh.frag", "stroke.frag") if not self.mentions(f, calls)]

    def warnings(self, color: bool, data: bool) -> list[str]:
        """What a frame with these outputs would get wrong, because of the user's mesh.vert."""
        lacking = [name for name in _DATA_INPUTS if not self.has_output(name)]
        found = []
        if data and lacking:
            found.append(
                f"data outputs use the built-in mesh.vert, as yours lacks {', '.join(lacking)}"
            )
        if color and "mesh.frag" not in self._own and (needed := set(lacking) - {"v_ids"}):
            found.append(
                f"light is undefined: the built-in mesh.frag needs {', '.join(sorted(needed))} "
                "from your mesh.vert"
            )
        return found

    def expand(
        self, name: str, defines: Iterable[str], swaps: Mapping[str, str | Path] | None = None
    ) -> Expanded:
        """One text for the driver. Each file is included once; `swaps` replaces some by others."""
        lines: list[str] = []
        places: list[tuple[Path, int]] = []
        seen: set[Path] = set()
        version = "#version 330 core"

        def add(wanted: str, including: str) -> None:
            nonlocal version
            path = self._find((swaps or {}).get(wanted, wanted), including)
            if path in seen:
                return
            seen.add(path)
            for number, line in enumerate(self._read(path), start=1):
                if included := _INCLUDE.match(line):
                    add(included[1], f"{path}:{number}")
                elif _VERSION.match(line):
                    version = line
                else:
                    lines.append(line)
                    places.append((path, number))

        add(name, "shaders")
        defines, extensions = set(defines), []
        if self.customised:  # a user's shaders may declare those uniforms in any way
            defines = {define for define in defines if not define.startswith("CONSTANT_")}
        if {"DEPTH_PEELING", "FRAGMENT_STAGE"} <= defines:
            # Any fragment shader can be peeled, a user's too, since peel.glsl calls its main().
            add("peel.glsl", "shaders")
            defines.add("main unpeeled_main")
            if "SAMPLE_MASK_BY_EXTENSION" in defines:
                extensions.append("#extension GL_ARB_sample_shading : require")
        if "SAMPLE_MASK_BY_VERSION" in defines:
            version = re.sub(r"\b(150|330)\b", "400", version)
        # An #extension must come before any code, and includes may have put code above it.
        order = sorted(range(len(lines)), key=lambda i: not lines[i].startswith("#extension"))
        if self._own:
            defines = [*defines, *map(" ".join, _RENAMED.items())]
        head = [version, *extensions, *(f"#define {define}" for define in sorted(defines))]
        top = (self._find(name, "shaders"), 1)
        return Expanded(
            specialized("\n".join([*head, *(lines[i] for i in order)]) + "\n", defines),
            [top] * len(head) + [places[i] for i in order],
        )

    def _find(self, name: str | Path, including: str) -> Path:
        if isinstance(name, Path):
            return name
        name, known = _RENAMED_FILES.get(name, name), self._built_in | self._own
        if name in known:
            return known[name]
        if self.folder and (self.folder / name).is_file():
            return self._own.setdefault(name, (self.folder / name).resolve())
        raise ViewerError(f"{including}: no shader file {name!r}; {suggestion(name, known):.120}")

    def _read(self, path: Path) -> list[str]:
        if path not in self._lines:
            try:
                data = path.read_bytes()
            except OSError as error:
                raise ViewerError(f"{path}: {error.strerror}") from error
            encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
            text = re.sub(r"\r\n?", "\n", data.decode(encoding, errors="replace"))
            # Some drivers refuse anything but ASCII, even in comments.
            text = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text)
            self._lines[path] = text.split("\n")
        return self._lines[path]
