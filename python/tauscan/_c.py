"""The C API, as include/tauscan declares it. A test compares these structs with the headers.

ctypes releases the GIL for every call.
"""

import ctypes
from ctypes import POINTER, Structure, c_bool, c_char, c_char_p, c_double, c_int, c_size_t, c_uint64, c_void_p
from pathlib import Path
from typing import Any

library = ctypes.CDLL(str(Path(__file__).resolve().parent / "lib" / "libtauscan.so"))

Doubles = POINTER(c_double)
NoteCallback = ctypes.CFUNCTYPE(None, c_void_p, c_char_p)
ProgressCallback = ctypes.CFUNCTYPE(c_bool, c_void_p, c_double)

# The values of the enums, in order.
STATUSES = (
    "ok",
    "bad-input",
    "unsupported",
    "over-limit",
    "no-solution",
    "no-memory",
    "io-failed",
    "tool-failed",
    "device-failed",
    "cancelled",
)
FATES = ("ok", "extinct", "diverged", "bad-delay", "stiff", "stopped", "piled-up")
FORMATS = ("text", "csv", "json", "npy")
BACKENDS = ("auto", "cpu", "cuda")
METHODS = ("auto", "rk4", "rk6", "stiff")
PRECISIONS = ("f64", "f32")
BIFURCATIONS = ("hopf", "doubling", "torus")
LAYOUTS = ("auto", "together", "panels", "space-time")
CODE_FORMS = ("source", "ptx", "cubin")


def fields(*groups: tuple[Any, str]) -> list[tuple[str, Any]]:
    """Each group is a type, and the names of consecutive fields that have it."""
    return [(name, kind) for kind, names in groups for name in names.split()]


class Error(Structure):
    _fields_ = fields((c_int, "status"), (c_char * 4096, "message"))


class NamedValue(Structure):
    _fields_ = fields((c_char_p, "name"), (c_double, "value"))


class Interval(Structure):
    _fields_ = fields((c_double, "low high"))


class Range(Structure):
    _fields_ = fields((c_char_p, "name"), (c_double, "low high"))


class Style(Structure):
    _fields_ = fields(
        (c_size_t, "size"),
        (c_char_p, "x_label y_label"),
        (Interval, "x_range y_range"),
        (c_double, "width height"),
        (c_char_p, "font"),
        (c_double, "font_size dpi"),
        (c_char_p, "variables"),
        (c_int, "layout"),
    )


class Options(Structure):
    _fields_ = fields(
        (c_size_t, "size"),
        (POINTER(NamedValue), "near"),
        (c_size_t, "near_count"),
        (c_double, "t_end transient every dt tol"),
        (c_int, "method precision"),
        (c_size_t, "members"),
        (c_double, "spread"),
        (c_uint64, "seed"),
        (c_bool, "final_only"),
        (c_int, "lyapunov"),
        (c_bool, "coarse summary"),
        (c_uint64, "resume_from"),
        (c_char_p, "variable"),
        (POINTER(NamedValue), "claims"),
        (c_size_t, "claim_count"),
        (c_double, "claim_tol"),
        (c_void_p, "prediction"),
        (c_int, "backend threads"),
        (POINTER(c_int), "devices"),
        (c_size_t, "device_count"),
        (c_void_p, "cluster"),
        (NoteCallback, "note"),
        (ProgressCallback, "progress"),
        (c_void_p, "context"),
        (Doubles, "at"),
        (c_size_t, "at_count"),
        (c_int, "doublings bifurcation"),
        (POINTER(Style), "style"),
    )


class Run(Structure):
    _fields_ = fields(
        (c_char_p, "backend method precision"), (c_double, "step t_end transient t_cap"), (c_uint64, "seed")
    )


class Column(Structure):
    _fields_ = fields((c_char_p, "name"), (POINTER(c_char_p), "labels"), (c_bool, "integer"))


class Table(Structure):
    _fields_ = fields(
        (Run, "run"),
        (POINTER(Column), "columns"),
        (c_size_t, "column_count row_count"),
        (Doubles, "values"),
        (c_uint64, "done total members fingerprint"),
        (c_int, "fate"),
        (c_double, "t_stop"),
        (c_char_p, "file"),
        (c_void_p, "lines"),
    )


class Sink(Structure):
    _fields_ = fields((c_void_p, "write context"))


class Axis(Structure):
    _fields_ = fields(
        (c_char_p, "name"), (c_double, "low high"), (c_size_t, "count"), (c_bool, "logarithmic"), (Doubles, "values")
    )


class Grid(Structure):
    _fields_ = fields((POINTER(Axis), "axes"), (c_size_t, "axis_count"), (POINTER(Table), "table"))


class Doubling(Structure):
    _fields_ = fields((c_double, "from to"), (c_int, "cycle"))


class Diagram(Structure):
    _fields_ = fields((Table, "points sweep"), (POINTER(Doubling), "doublings"), (c_size_t, "doubling_count"))


class Details(Structure):
    _fields_ = fields(
        (c_size_t, "size"),
        (c_char_p, "summary"),
        (c_double, "value"),
        (Doubles, "state others"),
        (c_size_t, "other_count conserved_count"),
        (c_void_p, "branch_points"),
        (c_size_t, "branch_point_count"),
        (c_void_p, "special_points"),
        (c_size_t, "special_point_count"),
    )


class Figure(Structure):
    _fields_ = fields(
        (c_char_p, "path title"), (c_bool, "keep_script"), (c_char_p, "variable color phase"), (c_bool, "log_x log_y")
    )


class Subject(Structure):
    _fields_ = fields(
        (c_size_t, "size"),
        (c_void_p, "model series sweep diagram grid equilibria details roots hopf chart"),
        (c_void_p, "hopf_cases cycles cycle_curves verification validation"),
    )


class Device(Structure):
    _fields_ = fields((c_int, "backend number"), (c_bool, "usable"), (c_char_p, "description"))


class DeviceList(Structure):
    _fields_ = fields((POINTER(Device), "devices"), (c_size_t, "count"))


class DeviceCheck(Structure):
    _fields_ = fields((c_double, "error allowed steps_per_second"), (c_bool, "passed"))


class EntryPoint(Structure):
    _fields_ = fields((c_char_p, "name"), (c_int, "registers local_memory spill_stores spill_loads"))


class Code(Structure):
    _fields_ = fields(
        (c_void_p, "bytes"), (c_size_t, "size"), (POINTER(EntryPoint), "entry_points"), (c_size_t, "entry_point_count")
    )


# The other functions return a status, or nothing. Every argument that is not an int is passed as a ctypes object.
for _name in (
    "version",
    "model_name",
    "model_text",
    "model_variable",
    "model_quantity",
    "model_parameter",
    "model_warning",
    "bundled_name",
    "bundled_text",
):
    getattr(library, f"tauscan_{_name}").restype = c_char_p
library.tauscan_output_sink.restype = Sink
library.tauscan_axis_value.restype = c_double


class Handle(c_void_p):
    """A result of the library, which is released with this object."""

    def __init__(self, kind: str) -> None:
        super().__init__()
        self._release = getattr(library, f"tauscan_{kind}_free")

    def __del__(self) -> None:
        self._release(self)

    def view(self, kind: type[Structure]) -> Any:
        """Valid only while the handle is."""
        return ctypes.cast(self.value or 0, POINTER(kind)).contents


def texts(function: str, *arguments: Any) -> tuple[str, ...]:
    """From a function that takes an index, and returns NULL past the last."""
    found: list[str] = []
    while (text := getattr(library, f"tauscan_{function}")(*arguments, c_size_t(len(found)))) is not None:
        found.append(text.decode(errors="replace"))
    return tuple(found)
