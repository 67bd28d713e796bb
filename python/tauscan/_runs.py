"""The results of integration: tables that know their grid and their figure."""

import math
from collections.abc import Mapping
from ctypes import byref, c_size_t, c_void_p
from typing import Any

import numpy
from numpy.typing import NDArray

from . import _c, _tables
from ._call import Request
from ._errors import Error, checked
from ._figures import Drawable
from ._reports import Record
from ._tables import Table

_COUNTS = ("done", "total", "members", "fingerprint", "fate", "t_stop")


class RunTable(Table, Drawable):
    """`run` says what was used, and `notes` has what the command would have printed beside the rows."""

    run: Record
    notes: list[str]

    def __init__(self, table: _c.Table, request: Request, notes: list[str]) -> None:
        columns, self._labels = _tables.read_columns(table)
        super().__init__(columns)
        self._request, self.notes = request, notes
        self._counts = {name: getattr(table, name) for name in _COUNTS}
        used = {name: getattr(table.run, name) for name, *_ in _c.Run._fields_}
        self.run = Record({name: value.decode() if isinstance(value, bytes) else value for name, value in used.items()})

    def _c_table(self) -> _c.Table:
        table = _tables.c_table({name: numpy.asarray(column) for name, column in self.items()}, self._labels)
        table.run = _c.Run(*(value.encode() if isinstance(value, str) else value for value in self.run.values()))
        for name, value in self._counts.items():
            setattr(table, name, value)
        return table

    @property
    def axes(self) -> dict[str, NDArray[numpy.float64]]:
        """The values of each varied parameter, in the order of `vary`."""
        grid = self._request.grid("vary")
        return {
            axis.name.decode(): numpy.array(
                [_c.library.tauscan_axis_value(byref(axis), c_size_t(i)) for i in range(axis.count)]
            )
            for axis in grid.axes[: grid.axis_count]
        }

    def _grid_shape(self) -> tuple[int, ...]:
        grid = self._request.grid("vary")
        return (
            *([grid.table.contents.row_count] if grid.table else []),
            *(axis.count for axis in grid.axes[: grid.axis_count]),
        )

    def _write(self, output: c_void_p) -> None:
        checked("write_table", output, byref(self._c_table()))

    def _footer(self) -> str:
        return "\n".join([super()._footer(), *(note for note in self.notes if not note.startswith("back end"))])

    def _repr_html_(self) -> str:
        return super()._repr_html_() + self._picture_html()


class Series(RunTable):
    """Of `simulate`: the columns `t` and one for each variable, after those of any varied parameters."""

    @property
    def status(self) -> str:
        """ "ok", or how the first run that ended early did so."""
        return _c.FATES[int(self._counts["fate"])]

    def grid(self, column: str) -> NDArray[numpy.float64]:
        """A column with an axis for each varied parameter, and time as the last. It is NaN after a run has ended."""
        shape = self._grid_shape()
        runs = numpy.split(self[column], numpy.flatnonzero(numpy.diff(self["t"]) <= 0) + 1)
        if len(runs) != math.prod(shape):
            raise Error("some runs ended before the transient did, so the rows fill no grid")
        filled = numpy.full((len(runs), max(map(len, runs))), math.nan)
        for index, run in enumerate(runs):
            filled[index, : len(run)] = run
        return filled.reshape(*shape, -1)

    def _parts(self) -> Mapping[str, Any]:
        return {"series": self._c_table()}


class Sweep(RunTable):
    """Of `sweep`, and of `diagram` with two parameters: a row for each trajectory, or with `summary` for each point."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The rows of `table` if there is one, each axis of `vary`, and the members if there are several."""
        points = self._grid_shape()
        members = self.row_count // math.prod(points)
        return (*points, members) if members > 1 else points

    def grid(self, column: str) -> NDArray[Any]:
        """A column, in that shape."""
        return self[column].reshape(self.shape)

    def _parts(self) -> Mapping[str, Any]:
        return {"sweep": self._c_table(), "grid": self._request.grid("vary")}


class Diagram(RunTable):
    """Of `diagram`: a row for each extremum. `sweep` has one for each trajectory; `doublings` lists those seen."""

    def __init__(self, diagram: _c.Diagram, request: Request, notes: list[str]) -> None:
        super().__init__(diagram.points, request, notes)
        self.sweep = Sweep(diagram.sweep, request, notes)
        self.doublings = [
            Record(low=getattr(found, "from"), high=found.to, cycle=found.cycle)
            for found in diagram.doublings[: diagram.doubling_count]
        ]

    def _parts(self) -> Mapping[str, Any]:
        return {"diagram": _c.Diagram(self._c_table(), self.sweep._c_table()), "grid": self._request.grid("vary")}
