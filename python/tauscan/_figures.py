"""Figures: their keywords, their files, and showing them in a notebook."""

from __future__ import annotations

import base64
import math
import os
import re
import tempfile
from collections.abc import Mapping
from ctypes import addressof, byref, c_void_p, pointer, sizeof
from typing import TYPE_CHECKING, Any

from . import _c, _values
from ._call import Request, format_of, protect_inputs, writing
from ._errors import Error
from ._keywords import Path, PlotKeywords, takes

if TYPE_CHECKING:
    from typing_extensions import Unpack

UNITS_IN_INCH = {"in": 1, "cm": 2.54, "mm": 25.4}
NOTEBOOK_DPI = 110


class Figure:
    """A drawn figure, which a notebook shows. `data` has its bytes, and `format` is "png", "svg" or "pdf"."""

    def __init__(self, data: bytes, format: str, path: str | None) -> None:
        self.data, self.format, self.path = data, format, path

    def __repr__(self) -> str:
        return f"<tauscan.Figure: {self.path or self.format}, {len(self.data):,} bytes>"

    def _repr_png_(self) -> bytes | None:
        return self.data if self.format == "png" else None

    def _repr_svg_(self) -> str | None:
        return self.data.decode() if self.format == "svg" else None


def _size(value: Any) -> list[float]:
    """In inches. A height of zero follows the width."""
    unit = "in"
    if isinstance(value, str) and (found := re.fullmatch(r"(\d+\.?\d*)(?:x(\d+\.?\d*))?(in|cm|mm)?", value)):
        value, unit = [float(length) for length in found.group(1, 2) if length], found[3] or unit
    lengths = [] if isinstance(value, str) else [float(length) for length in _values.finite_floats("size", value)]
    if len(lengths) not in (1, 2) or min(lengths) <= 0:
        raise Error(
            f'`size` takes a width or (width, height) in inches, or text such as "85mm" or "12x8cm"; not {value!r}'
        )
    return [length / UNITS_IN_INCH[unit] for length in [*lengths, 0][:2]]


def _interval(keyword: str, value: Any, model: c_void_p) -> _c.Interval:
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise Error(f"`{keyword}` takes (low, high), of which one may be None; not {value!r}")
    return _c.Interval(*(math.nan if end is None else _values.number(keyword, end, model) for end in value))


def _look(keywords: Mapping[str, Any], model: c_void_p, against_time: bool) -> tuple[_c.Figure, _c.Style]:
    figure, style = _c.Figure(), _c.Style(sizeof(_c.Style))
    texts = {
        "title": (figure, "title"),
        "color": (figure, "color"),
        "xlabel": (style, "x_label"),
        "ylabel": (style, "y_label"),
        "font": (style, "font"),
    }
    for name, value in keywords.items():
        if name in texts:
            setattr(*texts[name], _values.text(name, value))
        elif name in ("xrange", "yrange"):
            setattr(style, f"{name[0]}_range", _interval(name, value, model))
        elif name in ("font_size", "dpi"):
            setattr(style, name, _values.number(name, value, model))
        elif name == "size":
            style.width, style.height = _size(value)
        elif name == "log":
            _values.choice(name, value, ("x", "y", "xy"))
            figure.log_x, figure.log_y = "x" in value, "y" in value
        elif name == "layout":
            style.layout = _values.choice(name, value, _c.LAYOUTS)
        elif name == "phase":
            figure.phase = _values.names(name, value)
        elif name == "keep_script":
            figure.keep_script = _values.truth(name, value)
        elif name == "variable" and against_time:
            style.variables = _values.names(name, value)
        elif name == "variable":
            figure.variable = _values.names(name, value)
    return figure, style


def draw(
    request: Request, parts: Mapping[str, Any], path: bytes, keywords: Mapping[str, Any], against_time: bool
) -> None:
    """`parts` are fields of a tauscan_subject. With none, it only checks that the figure could be drawn."""
    watch = request.watch(keywords)
    figure, style = _look({**request.keywords, **keywords}, request.model, against_time)
    figure.path, watch.options.style = path, pointer(style)
    subject = _c.Subject(sizeof(_c.Subject), request.model.value)
    for name, part in parts.items():
        setattr(subject, name, part.value if isinstance(part, c_void_p) else addressof(part))
    watch.call("draw", byref(figure), byref(subject), byref(watch.options))


class Drawable:
    """A result with a figure and a file."""

    _request: Request
    _picture: bytes | None = None

    def _parts(self) -> Mapping[str, Any]:
        raise NotImplementedError

    def _write(self, output: c_void_p) -> None:
        raise NotImplementedError

    def save(self, path: Path) -> None:
        """As JSON, CSV or a NumPy array if the path ends in .json, .csv or .npy; otherwise a table is written as CSV
        and a report as text."""
        protect_inputs(self._request.source, {"output": path})
        name = _values.path("path", path)
        with writing(name, format_of(name)) as output:
            self._write(output)

    @takes(PlotKeywords)
    def plot(self, path: Path | None = None, **keywords: Unpack[PlotKeywords]) -> Figure:
        """Draws the result, into a .png, .svg or .pdf file if a path is given."""
        if path is None and keywords.get("keep_script"):
            raise Error("`keep_script` needs the path of the figure")
        parts = self._parts()
        with tempfile.TemporaryDirectory() as folder:
            name = _values.path("path", os.path.join(folder, "figure.png") if path is None else path)
            protect_inputs(self._request.source, {"plot": os.fsdecode(name)})
            draw(self._request, parts, name, keywords, "series" in parts)
            with open(name, "rb") as file:
                return Figure(file.read(), os.fsdecode(name[-3:]).lower(), None if path is None else os.fsdecode(name))

    def _repr_png_(self) -> bytes | None:
        if self._picture is None:
            try:
                self._picture = self.plot(dpi=NOTEBOOK_DPI, keep_script=False).data
            except Error:  # the result has no figure, or gnuplot is missing; plot() says which
                self._picture = b""
        return self._picture or None

    def _picture_html(self) -> str:
        picture = self._repr_png_()
        return f'<img src="data:image/png;base64,{base64.b64encode(picture).decode()}">' if picture else ""
