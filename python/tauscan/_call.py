"""One call of a method: its keywords, as the library wants them."""

import contextlib
import copy
import os
from collections.abc import Iterator, Mapping
from ctypes import byref, c_bool, c_int, c_size_t, c_uint64, c_void_p, pointer, sizeof
from typing import Any

from . import _c, _tables, _values
from ._errors import Error, checked, in_python_words, warn
from ._source import Source
from ._watch import Watch

_NUMBERS = ("t_end", "transient", "every", "dt", "tol", "spread", "claim_tol")
_WHOLE_NUMBERS = {
    "members": (1, 10**10),
    "seed": (0, 2**63 - 1),
    "threads": (1, 1024),
    "doublings": (0, 8),
    "lyapunov": (0, 32),
}
_CHOICES = {"method": _c.METHODS, "precision": _c.PRECISIONS, "backend": _c.BACKENDS, "bifurcation": _c.BIFURCATIONS}
_OF_ONE_CALL = ("set", "history", "output", "plot", "resume", "progress")
LAST_DEVICE = 1023


def options_from(keywords: Mapping[str, Any], model: c_void_p) -> _c.Options:
    options = _c.Options()
    _c.library.tauscan_options_reset(byref(options), c_size_t(sizeof(options)))
    for name, value in keywords.items():
        if name in _NUMBERS:
            setattr(options, name, _values.number(name, value, model))
        elif name in _WHOLE_NUMBERS:
            setattr(options, name, _values.whole(name, value, *_WHOLE_NUMBERS[name]))
        elif name in _CHOICES:
            setattr(options, name, _values.choice(name, value, _CHOICES[name]))
        elif name == "observe":
            options.final_only = _values.choice(name, value, ("all", "final"))
        elif name == "summary":
            options.summary = _values.truth(name, value)
        elif name == "variable":
            options.variable = _values.names(name, value)
        elif name == "near":
            options.near, options.near_count = _values.named_values(name, value, model), len(value)
        elif name == "claim":
            options.claims, options.claim_count = _values.named_values(name, value, model), len(value)
        elif name == "at":
            values = _values.finite_floats(name, value)
            options.at, options.at_count = _values.pointer_to(values), values.size
        elif name == "device":
            devices = [_values.whole(name, number, 0, LAST_DEVICE) for number in _values.floats(name, value)]
            options.devices, options.device_count = (c_int * len(devices))(*devices), len(devices)
    return options


def _snapshot(value: Any) -> Any:
    """What the caller changes later must not change a figure."""
    if isinstance(value, dict):
        return {name: _snapshot(entry) for name, entry in value.items()}
    return value if isinstance(value, tuple | str | float | int) else copy.deepcopy(value)


class Request:
    """What a result keeps of its call, for its figure. It can be pickled."""

    def __init__(self, source: Source, keywords: Mapping[str, Any], with_labels: bool = False) -> None:
        self.source = source.changed(keywords)
        self.keywords = {
            name: _snapshot(value) for name, value in keywords.items() if name not in (*_OF_ONE_CALL, "table")
        }
        self.table = (
            _tables.columns_of("table", keywords["table"], self.model if with_labels else None)
            if "table" in keywords
            else None
        )

    @property
    def model(self) -> _c.Handle:
        return self.source.handle

    def range(self, keyword: str) -> Any:
        return byref(_values.range_of(keyword, self.keywords, self.model))

    def grid(self, keyword: str) -> _c.Grid:
        entries = _values.items(keyword, self.keywords.get(keyword, {}), "numpy.linspace(1, 2, 100)")
        axes = [_values.axis_of(keyword, name, entry, self.model) for name, entry in entries]
        return _c.Grid(
            (_c.Axis * len(axes))(*axes), len(axes), pointer(_tables.c_table(*self.table)) if self.table else None
        )

    def watch(self, more: Mapping[str, Any]) -> Watch:
        """With fresh options, of its own keywords and these."""
        keywords = {**self.keywords, **more}
        return Watch(
            options_from(keywords, self.model),
            keywords.get("progress"),
            _values.truth("quiet", keywords.get("quiet", False)),
        )


def format_of(path: bytes) -> int:
    ending = os.fsdecode(os.path.splitext(path)[1][1:]).lower()
    return _c.FORMATS.index(ending) if ending in _c.FORMATS else 0


def protect_inputs(source: Source, keywords: Mapping[str, Any]) -> None:
    inputs = [source.place, *(keywords.get(name) for name in ("table", "history"))]
    for name in ("output", "plot"):
        written = _values.path(name, keywords[name]) if name in keywords else b""
        for read in inputs if os.path.isfile(written) else ():
            if isinstance(read, str | bytes | os.PathLike) and os.path.exists(read) and os.path.samefile(read, written):
                raise Error(f"`{name}` would overwrite {os.fsdecode(read)}, which is one of the inputs")


@contextlib.contextmanager
def writing(path: bytes, form: int) -> Iterator[c_void_p]:
    """A file that appears whole, or not at all."""
    output = c_void_p()
    checked("output_open", path, form, byref(output))
    try:
        yield output
        checked("output_commit", output)
    finally:
        _c.library.tauscan_output_close(output)


@contextlib.contextmanager
def checkpointed(keywords: Mapping[str, Any], options: _c.Options) -> Iterator[c_void_p | None]:
    """The output of a long run, or None if there is to be none."""
    resume = _values.truth("resume", keywords.get("resume", False))
    if "output" not in keywords:
        if resume:
            raise Error("`resume` needs the `output` of the run that was interrupted")
        yield None
        return
    output, resume_from, path = c_void_p(), c_uint64(), _values.path("output", keywords["output"])
    checked("output_open_resumable", path, format_of(path), c_bool(resume), byref(resume_from), byref(output))
    options.resume_from = resume_from.value
    notes: list[bytes] = []
    take_note = _c.NoteCallback(lambda _context, text: notes.append(text))
    try:
        _c.library.tauscan_output_set_note(output, take_note, None)
        _c.library.tauscan_output_hold_rows(output)
        yield output
        checked("output_commit", output)
    finally:
        _c.library.tauscan_output_close(output)
    for note in notes:
        warn(in_python_words(note.decode(errors="replace")))
