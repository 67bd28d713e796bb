"""Tables: NumPy arrays by column, to and from the library's rows."""

import csv
import html
import io
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from ctypes import POINTER, byref, c_char_p, c_void_p, cast
from typing import Any

import numpy
from numpy.typing import NDArray

from . import _c, _values
from ._errors import Error, checked

Labels = dict[str, Sequence[str]]  # by column: the words that its codes stand for
SHOWN_ROWS, SHOWN_COLUMNS = 10, 12


class Table(dict[str, NDArray[Any]]):
    """A dict of NumPy arrays, one for each column. `pandas.DataFrame(table)` takes it as it is."""

    @property
    def row_count(self) -> int:
        return len(next(iter(self.values()), ()))

    def __missing__(self, name: object) -> NDArray[Any]:
        raise KeyError(f"there is no column {name!r}; the columns are {', '.join(self):.300}")

    def _cells(self) -> Iterator[list[str]]:
        """The header, and the rows that are shown."""
        names: list[str | None] = list(self) if len(self) <= SHOWN_COLUMNS else [*list(self)[: SHOWN_COLUMNS - 1], None]
        count, half = self.row_count, SHOWN_ROWS // 2
        rows = range(count) if count <= SHOWN_ROWS else [*range(half), None, *range(count - half, count)]
        yield [name or "..." for name in names]
        for row in rows:
            yield ["..." if name is None or row is None else _cell_text(self[name][row]) for name in names]

    def _footer(self) -> str:
        return f"{self.row_count} rows, {len(self)} columns"

    def __repr__(self) -> str:
        rows = list(self._cells())
        widths = [max(map(len, column)) for column in zip(*rows)]
        return "\n".join(["  ".join(map(str.rjust, row, widths)) for row in rows] + [self._footer()])

    def _repr_html_(self) -> str:
        rows = (
            "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row)
            for index, row in enumerate(self._cells())
            for tag in ["td" if index else "th"]
        )
        return f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table><pre>{html.escape(self._footer())}</pre>"


def _cell_text(cell: Any) -> str:
    return str(cell) if not isinstance(cell, float) else "-" if math.isnan(cell) else f"{cell:.7g}"


def _words(labels: Any) -> list[str]:
    words: list[str] = []
    while labels[len(words)] is not None:
        words.append(labels[len(words)].decode(errors="replace"))
    return words


def read_columns(table: _c.Table) -> tuple[dict[str, NDArray[Any]], Labels]:
    shape = (table.row_count, table.column_count)
    by_column = numpy.ctypeslib.as_array(table.values, shape).T.copy() if table.row_count else numpy.empty(shape[::-1])
    columns: dict[str, NDArray[Any]] = {}
    labels: Labels = {}
    for column, values in zip(table.columns[: table.column_count], by_column):
        name = column.name.decode(errors="replace")
        if column.labels:
            labels[name] = _words(column.labels)
            codes = numpy.where(numpy.isnan(values), -1, values).astype(numpy.intp)
            columns[name] = numpy.array([*labels[name], ""])[codes]
        else:
            columns[name] = values.astype(numpy.int64) if column.integer and not numpy.isnan(values).any() else values
    return columns, labels


def _codes(words: NDArray[Any], labels: Sequence[str]) -> NDArray[Any]:
    present, places = numpy.unique(words, return_inverse=True)
    code_of = {label: code for code, label in enumerate(labels)}
    return numpy.array([code_of.get(word, math.nan) for word in present], dtype=float)[places]


def c_table(columns: Mapping[str, NDArray[Any]], labels: Labels) -> _c.Table:
    """It owns a copy of the numbers."""
    heads = (_c.Column * len(columns))()
    values = numpy.empty((len(next(iter(columns.values()))), len(columns)))
    for index, (name, column) in enumerate(columns.items()):
        heads[index].name = _values.text("a column's name", name)
        heads[index].integer = column.dtype.kind == "i"
        if name in labels:
            words = [_values.text("a label", word) for word in labels[name]]
            heads[index].labels = cast((c_char_p * (len(words) + 1))(*words), POINTER(c_char_p))
        values[:, index] = _codes(column, labels[name]) if name in labels else column
    return _c.Table(columns=heads, column_count=len(columns), row_count=len(values), values=_values.pointer_to(values))


def columns_of(keyword: str, given: Any, model: c_void_p | None = None) -> tuple[dict[str, NDArray[Any]], Labels]:
    """From any kind of table. With a model, it may have labels and claims."""
    if isinstance(given, str | os.PathLike):
        handle, name = _c.Handle("table"), _values.path(keyword, given)
        checked(*(("table_read_cases", name, model) if model else ("table_read", name)), byref(handle))
        return read_columns(handle.view(_c.Table))
    names = list(
        given.keys() if hasattr(given, "keys") else getattr(getattr(given, "dtype", None), "names", None) or ()
    )
    if not names or len(set(names)) < len(names):
        raise Error(f"`{keyword}` takes a file, or named columns: a dict of arrays, a DataFrame or a structured array")
    columns: dict[str, NDArray[Any]] = {}
    labels: Labels = {}
    for column in names:
        cells = numpy.asarray(given[column], dtype=object) if model else None
        if cells is not None and cells.ndim == 1 and all(isinstance(cell, str) for cell in cells):
            columns[column], labels[column] = cells.astype(str), list(dict.fromkeys(cells))
        else:
            columns[column] = _values.floats(f"{keyword}[{column!r}]", given[column])
    if len(lengths := {len(column) for column in columns.values()}) > 1:
        raise Error(f"the columns of `{keyword}` differ in length, from {min(lengths)} to {max(lengths)}")
    return columns, labels


def from_csv(text: str) -> Table:
    names, *rows = csv.reader(io.StringIO(text))
    table = Table()
    for index, name in enumerate(names):
        cells = [row[index] for row in rows]
        try:
            table[name] = (
                numpy.array(cells) if name == "label" else numpy.array([float(cell or "nan") for cell in cells])
            )
        except ValueError:
            table[name] = numpy.array(cells)
    return table
