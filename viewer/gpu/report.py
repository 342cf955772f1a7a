"""What the driver is, and what it can do."""

from concurrent.futures import ThreadPoolExecutor

from viewer.gpu.headless import device_names, open_context


def describe_driver(device: int | str | None = None) -> dict[str, object]:
    # In a thread of its own, so that a context which is current in this one stays so.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(_describe, device).result()


def _describe(device: int | str | None) -> dict[str, object]:
    with open_context(device) as opened:
        found: dict[str, object] = {
            "renderer": opened.name,
            "vendor": opened.ctx.info["GL_VENDOR"],
            "version": opened.ctx.info["GL_VERSION"],
            "software": opened.is_software,
            "clip_control": opened.has_clip_control,
            "max_samples": opened.max_samples,
            "max_texture_size": opened.uploads.max_texture_size,
            "max_anisotropy": opened.anisotropy,
            "subpixel_bits": opened.subpixel_bits,
        }
    return found | {"devices": device_names()}
