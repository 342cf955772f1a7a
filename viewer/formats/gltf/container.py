"""From the bytes of a .gltf or .glb file to its checked JSON and its binary chunk."""

import json
import struct
from typing import Any

import msgspec

from viewer.errors import ViewerError
from viewer.formats import text
from viewer.formats.gltf import schema
from viewer.formats.source import CUT_SHORT, Source

EXTENSIONS = (
    "EXT_mesh_gpu_instancing",
    "EXT_texture_webp",
    "KHR_draco_mesh_compression",
    "KHR_lights_punctual",
    "KHR_materials_clearcoat",
    "KHR_materials_emissive_strength",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_unlit",
    "KHR_mesh_quantization",
    "KHR_texture_transform",
)


def unpack(source: Source) -> tuple[schema.Gltf, memoryview | None]:
    is_binary = source.data.startswith(b"glTF")
    description, binary = _chunks(source.data) if is_binary else (source.data, None)
    tree = _parse(text.decode(description), is_binary)
    _check_version(tree)
    try:
        gltf = msgspec.convert(tree, schema.Gltf, strict=False)
    except msgspec.ValidationError as error:
        cause, _, place = str(error).replace("`", "").partition(" - at $.")
        raise ViewerError(f"{place or 'the JSON'}: {cause[0].lower()}{cause[1:]}") from error
    _check_extensions(gltf, source)
    return gltf, binary


def _chunks(data: bytes) -> tuple[bytes, memoryview | None]:
    if len(data) < 20:
        raise ViewerError(f"{CUT_SHORT}: {len(data)} bytes are too few for a GLB header")
    version, length = struct.unpack_from("<II", data, 4)
    if version != 2:
        raise _other_version(f"{version}.0")
    chunks: dict[bytes, memoryview] = {}
    start = 12
    # Only the first two chunks have a meaning. Some writers get the total length wrong.
    for _ in range(2):
        if start + 8 > len(data):
            break
        size, kind = struct.unpack_from("<I4s", data, start)
        if kind not in (b"JSON", b"BIN\0"):
            break
        start += 8 + size
        if start > len(data):
            raise ViewerError(f"{CUT_SHORT}: it has {len(data):,} of {max(length, start):,} bytes")
        chunks[kind] = memoryview(data)[start - size : start]
    if b"JSON" not in chunks:
        raise ViewerError("the GLB file is damaged: its first chunk is not JSON")
    if b"BIN\0" not in chunks and length > len(data):
        raise ViewerError(f"{CUT_SHORT}: it has {len(data):,} of {length:,} bytes")
    return bytes(chunks[b"JSON"]), chunks.get(b"BIN\0")


def _parse(description: str, is_binary: bool) -> dict[str, Any]:
    try:
        # Unlike stricter parsers, this one takes the NaN that exporters leave in `min` and `max`.
        tree = json.loads(description, object_pairs_hook=_without_nulls, strict=False)
        if "\\ud" in description or "\\uD" in description:  # half a surrogate pair is no text
            tree = json.loads(json.dumps(tree, ensure_ascii=False).encode(errors="replace"))
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        rest = description[error.pos :]
        unfinished = error.msg.startswith("Unterminated") or not rest.count("}")
        if unfinished and not is_binary and error.msg != "Extra data":
            raise ViewerError(f"{CUT_SHORT}: its JSON stops at {place}") from error
        raise ViewerError(f"{place}: not valid JSON ({error.msg})") from error
    except RecursionError as error:
        raise ViewerError("its JSON is nested too deeply to be glTF") from error
    except ValueError as error:
        raise ViewerError("its JSON holds a number of thousands of digits") from error
    if not isinstance(tree, dict) or not tree.keys() & {"asset", "meshes", "nodes"}:
        raise ViewerError('it is JSON, but not glTF: there is no "asset"')
    return tree


def _without_nulls(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    return {key: value for key, value in pairs if value is not None}


def _check_version(tree: dict[str, Any]) -> None:
    asset = tree.get("asset")
    asset = asset if isinstance(asset, dict) else {}
    # Version 1 keeps its parts in objects, by name, and often states no version.
    by_name = all(isinstance(tree.get(key), dict) for key in ("meshes", "accessors"))
    version = str(asset.get("version", "1.0" if by_name else "2.0"))
    if version.split(".")[0] != "2":
        raise _other_version(version)
    if (least := str(asset.get("minVersion", "2.0"))) not in ("2", "2.0"):
        raise _other_version(least)


def _other_version(version: str) -> ViewerError:
    return ViewerError(
        f"it is glTF {version:.20}, and only glTF 2.0 is read; export it again as 2.0, "
        "or convert it (gltf-pipeline upgrades 1.0)"
    )


def _check_extensions(gltf: schema.Gltf, source: Source) -> None:
    def lacking(names: tuple[str, ...]) -> str:
        return ", ".join(name for name in dict.fromkeys(names) if name not in EXTENSIONS)

    if required := lacking(gltf.extensions_required):
        raise ViewerError(
            f"it requires the extension {required}, which is not supported; "
            "export it again without that"
        )
    if optional := lacking(gltf.extensions_used):
        source.warn(
            f"it is shown without the optional extension {optional}, which is not supported"
        )
