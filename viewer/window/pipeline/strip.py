"""Under each stop of the slider: the matrix that leads there, and the picked vertex's numbers."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from slimgui import imgui

from viewer import maths
from viewer.scene.values import Array
from viewer.window import theme, widgets
from viewer.window.interface import Interface
from viewer.window.layout import Rect, panel
from viewer.window.matrices import entry_text, matrix_table
from viewer.window.pipeline import stages as names
from viewer.window.pipeline import track
from viewer.window.pipeline.stages import Stage

_MATRIX_HEIGHT, _NUMBERS_HEIGHT, _ROW = 108.0, 98.0, 17.0
_WIDTHS = {names.OBJECT: 168, names.MIRRORED: 104, names.NORMALISED: 172, names.CANONICAL: 316}
_USUAL_WIDTH, _PADDING, _TIGHTEST = 190, 9.0, 0.92
_CAUGHT_AS = {names.WORLD: "world", names.VIEW: "view", names.CANONICAL: "clip"}


class Numbers(NamedTuple):
    """A vertex: its point in its own space and in the world, and what the GPU made of it."""

    model: Array
    world: Array
    gpu: Mapping[str, Array]  # "world", "view" and "clip"; any may be missing
    convention: maths.Convention

    def at(self, stage: Stage) -> Array:
        point = self.model if stage.name == names.OBJECT else stage.from_world @ self.world
        return np.asarray(point)


def height_in(area: Rect) -> float:
    """A low window keeps its pictures, and does without the numbers, then the matrices."""
    return track.HEIGHT + _MATRIX_HEIGHT * (area.height > 380) + _NUMBERS_HEIGHT * (area.height > 520)


def draw(
    ui: Interface,
    rect: Rect,
    slider: track.Track,
    stages: Sequence[Stage],
    numbers: Numbers,
    draw_chooser: Callable[[], None],
) -> None:
    with panel("##stages", rect, padding=(0, 0), scroll=False):
        columns = _columns(rect, stages, slider.reached)
        if slider.reached in columns and rect.height > track.HEIGHT:
            lit = columns[slider.reached]
            corners = (lit.x, rect.y + track.HEIGHT - 3), (lit.x + lit.width, lit.y + lit.height - 5)
            imgui.get_window_draw_list().add_rect_filled(
                *corners, theme.packed(theme.ACCENT, 0.085), 7
            )
        aligned = len(columns) == len(stages)
        slider.draw(ui, rect, [each.at(0.5, 0)[0] for each in columns.values()] if aligned else None)
        for place, column in columns.items():
            stage, x = stages[place], column.x + _PADDING
            width, y = column.width - 2 * _PADDING, rect.y + track.HEIGHT + 3
            if rect.height > track.HEIGHT:
                imgui.set_cursor_screen_pos((x, y))
                imgui.begin_group()
                with widgets.narrowed(width):
                    _draw_matrix(ui, stage, width) if stage.matrix_name else draw_chooser()
                imgui.end_group()
            if rect.height > track.HEIGHT + _MATRIX_HEIGHT:
                _draw_numbers(Rect(x, y + _MATRIX_HEIGHT - 2, width, 0), stage, numbers, stages)


def _columns(rect: Rect, stages: Sequence[Stage], current: int) -> dict[int, Rect]:
    """All of them, or in a narrow window those around the current stage."""
    widths = {place: _WIDTHS.get(each.name, _USUAL_WIDTH) for place, each in enumerate(stages)}
    room = rect.width - 12
    while len(widths) > 1 and sum(widths.values()) * _TIGHTEST > room:
        del widths[max(widths, key=lambda place: abs(place - current))]
    shares = np.cumsum([0, *widths.values()]) / sum(widths.values())
    edges = np.round(rect.x + 6 + room * shares).tolist()
    return {
        place: rect._replace(x=edges[i], width=edges[i + 1] - edges[i])
        for i, place in enumerate(widths)
    }


def _draw_matrix(ui: Interface, stage: Stage, width: float) -> None:
    # One label in every convention, so that a switch marks the entries that it changes.
    label = "view_from_world" if stage.name == names.VIEW else stage.matrix_name
    decimals = 4 if stage.name == names.CANONICAL else 3
    matrix_table(ui, label, stage.matrix, width=width, decimals=decimals, caption=stage.matrix_name)


def _draw_numbers(rect: Rect, stage: Stage, numbers: Numbers, stages: Sequence[Stage]) -> None:
    cpu, gpu = numbers.at(stage), numbers.gpu.get(_CAUGHT_AS.get(stage.name, ""))
    clip = numbers.gpu.get("clip")
    if stage.name == names.CANONICAL:
        first, second = rect.columns(2, gap=8)
        _draw_table(first, "xyzw", {"clip: CPU": cpu, "GPU": gpu})
        if cpu[3] > 0:
            _draw_table(second, "", {"÷ w: CPU": _divided(cpu), "GPU": _divided(gpu)})
        else:
            _write(second.at(1, 0), "w ≤ 0: behind the eye", theme.BAD)
    elif stage.name == names.SCREEN:
        code = int(maths.outcodes(numbers.at(stages[-2]), numbers.convention))
        if code:
            _write(rect.at(1, 0), f"Clipped: outcode {code:06b}", theme.BAD)
            sides = [name for bit, name in enumerate(maths.OUTCODE_NAMES) if code >> bit & 1]
            for row, side in enumerate(sides, 1):
                _write((rect.x + rect.width, rect.y + 2 + row * _ROW), side, theme.MUTED)
        else:
            pixel = None if clip is None else stage.matrix @ clip
            _draw_table(rect, "xyz", {"CPU": _divided(cpu), "GPU": _divided(pixel)})
    elif stage.name in _CAUGHT_AS:
        _draw_table(rect, "xyzw", {"CPU": cpu, "GPU": gpu})
    else:
        _draw_table(rect, "xyzw", {"CPU": cpu})


def _divided(point: Array | None) -> Array | None:
    return None if point is None or not point[3] > 0 else np.asarray(point[:3] / point[3])


def _draw_table(rect: Rect, rows: str, columns: Mapping[str, Array | None]) -> None:
    with theme.font(theme.SMALL):
        for row, name in enumerate(rows):
            ink = theme.packed((*theme.AXES, theme.MUTED)[row])
            imgui.get_window_draw_list().add_text((rect.x, rect.y + 19 + row * _ROW), ink, name)
    margin = 10 if rows else 0
    cell = min((rect.width - margin) / len(columns), 100)
    for place, (title, values) in enumerate(columns.items()):
        right = rect.x + margin + cell * (place + 1)
        _write((right, rect.y), title, theme.MUTED)
        for row, value in enumerate([None] if values is None else values.tolist()):
            text = "…" if value is None else _digits(value, cell - 7)
            _write((right, rect.y + 19 + row * _ROW), text, theme.TEXT)


def _digits(value: float, width: float) -> str:
    """Up to the seven digits of a float32, or as many as there is room for."""
    with theme.font(theme.SMALL):
        for decimals in range(6, 0, -1):
            if imgui.calc_text_size(text := entry_text(value, decimals))[0] <= width:
                break
    return text


def _write(top_right: tuple[float, float], text: str, color: theme.Color) -> None:
    with theme.font(theme.SMALL):
        corner = (round(top_right[0] - imgui.calc_text_size(text)[0]), top_right[1])
        imgui.get_window_draw_list().add_text(corner, theme.packed(color), text)
