"""The results of the analysis and of verify. Their fields are the keys of the commands' JSON."""

import html
import json
import os
from collections.abc import Iterator, Mapping
from ctypes import byref, c_size_t, c_void_p, sizeof
from functools import cached_property
from typing import Any, NamedTuple

import numpy

from . import _c, _tables, _values
from ._call import Request, writing
from ._errors import Error, checked, in_python_words
from ._figures import Drawable
from ._tables import Table
from ._watch import Watch

# JSON writes a complex number as [re, im].
_COMPLEX = frozenset("dlambda c1 rightmost g20 g11 g02 g21 g2100 g1011 g1110 g0021".split())
_COMPLEX_LISTS = frozenset(["roots", "multipliers"])
_MOST_ROOTS, _USUAL_ROOTS = 400, 20
_LINE_WIDTH = 100


class Record(dict[str, Any]):
    """A dict whose keys are attributes too."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"there is no '{name}' here, but {', '.join(self)}")
        return self[name]

    def __dir__(self) -> list[str]:
        return [*self, *super().__dir__()]

    def __repr__(self) -> str:
        brief = {key: _brief(value) for key, value in self.items()}
        line = ", ".join(f"{key}={text}" for key, text in brief.items())
        if len(line) <= _LINE_WIDTH:
            return f"Record({line})"
        return "\n".join(f"{key:{max(map(len, self))}}  {text}" for key, text in brief.items())


def _brief(value: object) -> str:
    """On one line."""
    if isinstance(value, dict):
        text = "{" + ", ".join(f"{key}: {_brief(entry)}" for key, entry in value.items()) + "}"
        return text if len(text) <= _LINE_WIDTH else "{" + ", ".join(value)[:_LINE_WIDTH] + "}"
    if isinstance(value, list | numpy.ndarray):
        text = f"[{', '.join(map(_brief, value[:_LINE_WIDTH]))}]"
        return text if len(text) <= _LINE_WIDTH else f"[{len(value)} items]"
    return f"{value:.10g}" if isinstance(value, float | complex) else repr(value)


def _complex(pair: list[float | None]) -> complex:
    real, imaginary = pair
    return complex(numpy.nan if real is None else real, numpy.nan if imaginary is None else imaginary)


def _record(entries: dict[str, Any]) -> Record:
    for key in entries.keys() & _COMPLEX:
        if isinstance(entries[key], list) and len(entries[key]) == 2:  # and not a variable of that name
            entries[key] = _complex(entries[key])
    for key in entries.keys() & _COMPLEX_LISTS:
        if isinstance(entries[key], list) and all(isinstance(pair, list) for pair in entries[key]):
            entries[key] = numpy.array([_complex(pair) for pair in entries[key]], dtype=complex)
    return Record(entries)


class Kind(NamedTuple):
    """The names of the library's functions for one kind of result, without `tauscan_`."""

    find: str
    type: str  # of its _free and its _details
    write: str
    items: str  # the key of the list that the report stands for


# By the field of tauscan_subject.
KINDS = {
    "equilibria": Kind("find_equilibria", "equilibrium_list", "report_equilibria", "equilibria"),
    "roots": Kind("find_roots", "root_list", "write_roots", "roots"),
    "hopf": Kind("find_hopf", "hopf_list", "report_hopf", "hopf"),
    "chart": Kind("find_hopf_curves", "chart", "report_chart", "curves"),
    "hopf_cases": Kind("find_hopf_cases", "hopf_cases", "write_hopf_cases", "points"),
    "cycles": Kind("find_cycles", "orbit_list", "write_cycles", "branches"),
    "cycle_curves": Kind("find_cycle_curves", "orbit_chart", "write_cycle_curves", "curves"),
    "verification": Kind("verify", "verification", "write_verification", "checks"),
    "validation": Kind("validate", "validation", "write_validation", "points"),
}


def _inputs(kind: str, request: Request) -> list[Any]:
    """The arguments between the model and the options."""
    if kind == "roots":
        return [c_size_t(_values.whole("count", request.keywords.get("count", _USUAL_ROOTS), 1, _MOST_ROOTS))]
    if kind == "equilibria" and "vary" not in request.keywords:
        return [None]
    if kind in ("chart", "cycle_curves"):
        return [request.range("vary"), request.range("along")]
    if kind in ("hopf_cases", "validation"):
        return [request.range("vary"), byref(request.grid("along"))]
    return [request.range("vary")]


class Report(Drawable):
    """It prints as the command does. Its attributes are the keys of the command's JSON, which `document` has whole;
    and it is a sequence of its points, roots, curves or branches. `table` has the command's CSV."""

    def __init__(self, kind: str, request: Request, watch: Watch, checkpoints: c_void_p | None = None) -> None:
        self._kind, self._request, self._texts = kind, request, dict[str, str]()
        self._handle: _c.Handle | None = self._compute(watch, checkpoints)
        self.notes = watch.notes

    def _compute(self, watch: Watch, checkpoints: c_void_p | None = None) -> _c.Handle:
        handle, more = _c.Handle(KINDS[self._kind].type), [checkpoints] if self._kind == "validation" else []
        watch.call(
            KINDS[self._kind].find,
            self._request.model,
            *_inputs(self._kind, self._request),
            byref(watch.options),
            *more,
            byref(handle),
        )
        return handle

    def _parts(self) -> Mapping[str, Any]:
        if self._handle is None:  # it has been through a pickle
            self._handle = self._compute(self._request.watch({"quiet": True}))
        parts: dict[str, Any] = {self._kind: self._handle}
        if KINDS[self._kind].write.startswith("report"):
            parts["details"] = _c.Details(sizeof(_c.Details))
            getattr(_c.library, f"tauscan_{KINDS[self._kind].type}_details")(self._handle, byref(parts["details"]))
        return parts

    def _write(self, output: c_void_p) -> None:
        result, *details = self._parts().values()
        checked(KINDS[self._kind].write, output, result, *map(byref, details))

    def _text(self, form: str) -> str:
        if form not in self._texts:
            with open(os.memfd_create("tauscan"), "rb", buffering=0) as file:
                with writing(f"/proc/self/fd/{file.fileno()}".encode(), _c.FORMATS.index(form)) as output:
                    self._write(output)
                file.seek(0)
                self._texts[form] = file.read().decode(errors="replace")
        return self._texts[form]

    @cached_property
    def document(self) -> Record:
        document: Record = json.loads(self._text("json"), object_hook=_record)
        return document

    @cached_property
    def table(self) -> Table:
        return _tables.from_csv(self._text("csv"))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self.document, name)

    def __dir__(self) -> list[str]:
        return [*self.document, *super().__dir__()]

    def __getitem__(self, key: int | slice | str) -> Any:
        return self.document[key] if isinstance(key, str) else self.document[KINDS[self._kind].items][key]

    def __len__(self) -> int:
        return len(self[:])

    def __iter__(self) -> Iterator[Any]:
        return iter(self[:])

    def __repr__(self) -> str:
        notes = [note for note in self.notes if not note.startswith("back end")]
        return "\n".join([*notes, in_python_words(self._text("text")).rstrip()])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>{self._picture_html()}"

    def __getstate__(self) -> dict[str, Any]:
        for form in ("text", "json", "csv"):
            try:
                self._text(form)
            except Error:  # not every result has a table
                continue
        return {"_handle": None} | {name: self.__dict__[name] for name in ("_kind", "_request", "_texts", "notes")}


class Verification(Report):
    """Of `verify`. It is true if everything is confirmed."""

    @property
    def verdict(self) -> str:
        """ "confirmed", "refuted" or "inconclusive"."""
        return str(self.document["verdict"])

    def __bool__(self) -> bool:
        return self.verdict == "confirmed"
