"""A model, with a method for each command."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping
from ctypes import byref, c_size_t, c_void_p, string_at
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

from . import _c, _figures, _keywords, _values
from ._call import Request, checkpointed, protect_inputs, writing
from ._errors import Error, checked, warn
from ._keywords import Columns, Number, Path, takes
from ._reports import Record, Report, Verification
from ._runs import Diagram, RunTable, Series, Sweep
from ._source import Source

if TYPE_CHECKING:
    from typing_extensions import Unpack

Result = TypeVar("Result", bound=Report | RunTable)


@dataclass(frozen=True)
class Code:
    """A kernel's source, PTX or cubin; and the registers and spills of each of its entry points."""

    data: bytes = field(repr=False)
    kernels: list[Record]


def _deliver(result: Result, keywords: Mapping[str, Any], saved: bool = False) -> Result:
    if "output" in keywords and not saved:
        result.save(keywords["output"])
    if "plot" in keywords:
        result.plot(keywords["plot"])
    return result


def _sink_of(output: c_void_p | None) -> Any:
    return byref(_c.library.tauscan_output_sink(output)) if output else None


class Model:
    """A delay differential equation, from its text. `name` appears in messages and on figures; if it ends in .ode, the
    text is XPPAUT's. A model never changes, so threads may share it."""

    def __init__(self, text: str, name: str = "model") -> None:
        if isinstance(text, os.PathLike) or (isinstance(text, str) and re.fullmatch(r"[\w./~-]+", text)):
            raise Error(f"Model takes the text of a model; for a file or a bundled model, write tauscan.load({text!r})")
        self._adopt(Source.made_by("model_parse", _values.text("name", name), _values.text("text", text)))

    def _adopt(self, source: Source) -> None:
        self._source = source
        for warning in _c.texts("model_warning", source.handle):
            warn(warning)

    @property
    def name(self) -> str:
        return str(_c.library.tauscan_model_name(self._source.handle).decode(errors="replace"))

    @property
    def text(self) -> str:
        return str(_c.library.tauscan_model_text(self._source.handle).decode())

    @property
    def variables(self) -> tuple[str, ...]:
        return _c.texts("model_variable", self._source.handle)

    @property
    def parameters(self) -> dict[str, float]:
        return {name: self.evaluate(name) for name in _c.texts("model_parameter", self._source.handle)}

    def evaluate(self, expression: str) -> float:
        """The value of an expression of parameters."""
        return _values.number("expression", expression, self._source.handle)

    def replace(self, *, set: Mapping[str, Number] | None = None, history: Columns = None) -> Model:
        """A model with these settings, or this history, in every call."""
        model = Model.__new__(Model)
        model._source = self._source.changed(
            {name: value for name, value in [("set", set), ("history", history)] if value is not None}
        )
        return model

    def __repr__(self) -> str:
        settings = [
            f"# set {name} = {value}" for change in self._source.changes for name, value in change["set"].items()
        ]
        return "\n".join([f"<tauscan.Model {self.name}>", self.text.strip(), *settings])

    def _request(self, keywords: Mapping[str, Any], with_labels: bool = False, against_time: bool = False) -> Request:
        """Also checks the files that will be written, so that no long run is lost."""
        request = Request(self._source, keywords, with_labels)
        protect_inputs(self._source, keywords)
        if "plot" in keywords:
            _figures.draw(request, {}, _values.path("plot", keywords["plot"]), {}, against_time)
        return request

    def _analyse(self, kind: str, keywords: Mapping[str, Any]) -> Report:
        request = self._request(keywords, with_labels=True)
        return _deliver(Report(kind, request, request.watch(keywords)), keywords)

    @takes(_keywords.EquilibriaKeywords)
    def equilibria(self, **keywords: Unpack[_keywords.EquilibriaKeywords]) -> Report:
        """Every equilibrium found, with its stability. With vary={"p": (low, high)}, also their branches and folds."""
        return self._analyse("equilibria", keywords)

    @takes(_keywords.RootsKeywords)
    def roots(self, **keywords: Unpack[_keywords.RootsKeywords]) -> Report:
        """The rightmost characteristic roots of an equilibrium."""
        return self._analyse("roots", keywords)

    @takes(_keywords.HopfKeywords)
    def hopf(self, **keywords: Unpack[_keywords.HopfKeywords]) -> Report:
        """Every Hopf point in vary={"p": (low, high)}. With `along`, the Hopf curves; with `table`, for each row."""
        if "along" in keywords and "table" in keywords:
            raise Error("hopf takes `along` or `table`, not both")
        return self._analyse(
            "chart" if "along" in keywords else "hopf_cases" if "table" in keywords else "hopf", keywords
        )

    @takes(_keywords.CyclesKeywords)
    def cycles(self, **keywords: Unpack[_keywords.CyclesKeywords]) -> Report:
        """The periodic orbits in vary={"p": (low, high)}. With `along`, the curves of their bifurcations."""
        if "along" in keywords and "at" in keywords:
            raise Error("`at` is for the branches of one parameter, not for `along`")
        return self._analyse("cycle_curves" if "along" in keywords else "cycles", keywords)

    @takes(_keywords.VerifyKeywords)
    def verify(self, **keywords: Unpack[_keywords.VerifyKeywords]) -> Verification:
        """Predicts the first Hopf point in vary={"p": (low, high)} that changes stability, and measures it.

        With `along` or `table`, it does so at many points. claim={"onset": 2.15} also tests a figure from elsewhere.
        """
        request = self._request(keywords, with_labels=True)
        watch = request.watch(keywords)
        if "along" not in keywords and "table" not in keywords:
            if keywords.get("resume"):
                raise Error("`resume` is for verify with `along` or `table`")
            return _deliver(Verification("verification", request, watch), keywords)
        with checkpointed(keywords, watch.options) as output:
            result = Verification("validation", request, watch, output)
            if output:
                result._write(output)
        return _deliver(result, keywords, saved=True)

    @takes(_keywords.SimulateKeywords)
    def simulate(self, **keywords: Unpack[_keywords.SimulateKeywords]) -> Series:
        """One trajectory up to `t_end`. With `members`, their mean and variance; with `vary`, a run for each value."""
        request = self._request(keywords, against_time=True)
        watch, rows = request.watch(keywords), _c.Handle("table")
        grid = [byref(request.grid("vary"))] if "vary" in keywords or "table" in keywords else []
        watch.call(
            "simulate_grid" if grid else "simulate", request.model, *grid, byref(watch.options), None, byref(rows)
        )
        series = Series(rows.view(_c.Table), request, watch.notes)
        if series.status not in ("ok", "stopped") and not watch.quiet:  # or the missing rows might go unnoticed
            warn(next((note for note in watch.notes if "ended as" in note), f"a run ended as {series.status}"))
        return _deliver(series, keywords)

    def _sweep(self, keywords: Mapping[str, Any], coarse: bool) -> Sweep:
        request = self._request(keywords)
        watch, rows = request.watch(keywords), _c.Handle("table")
        watch.options.coarse = coarse
        if keywords.get("color") in ("lyapunov", "exponent"):
            watch.options.lyapunov = watch.options.lyapunov or 1
        with checkpointed(keywords, watch.options) as output:
            watch.call(
                "sweep", request.model, byref(request.grid("vary")), byref(watch.options), _sink_of(output), byref(rows)
            )
        return _deliver(Sweep(rows.view(_c.Table), request, watch.notes), keywords, saved=True)

    @takes(_keywords.SweepKeywords)
    def sweep(self, **keywords: Unpack[_keywords.SweepKeywords]) -> Sweep:
        """An ensemble over vary={"p": values, ...} and the rows of `table`, with one row for each trajectory."""
        return self._sweep(keywords, coarse=False)

    @takes(_keywords.DiagramKeywords)
    def diagram(self, **keywords: Unpack[_keywords.DiagramKeywords]) -> Diagram | Sweep:
        """The bifurcation diagram over vary={"p": values}. With two parameters, a map of regimes."""
        parameters = len(_values.items("vary", keywords.get("vary", {}), "numpy.linspace(1, 2, 1000)"))
        if parameters == 2:
            return self._sweep(keywords, coarse=True)
        if parameters != 1:
            raise Error("diagram needs `vary` with one parameter, or with two for a map")
        request = self._request(keywords)
        watch, diagram, grid = request.watch(keywords), _c.Handle("diagram"), request.grid("vary")
        with checkpointed(keywords, watch.options) as output:
            watch.call("make_diagram", request.model, grid.axes, byref(watch.options), _sink_of(output), byref(diagram))
        return _deliver(Diagram(diagram.view(_c.Diagram), request, watch.notes), keywords, saved=True)

    @takes(_keywords.CompileKeywords)
    def compile(self, **keywords: Unpack[_keywords.CompileKeywords]) -> Code:
        """The kernel that a sweep would run: a cubin for `arch`, or by the ending of `output` its PTX or source.

        With backend="cpu" it is the source for the CPU.
        """
        request = self._request(keywords)
        watch, handle = request.watch(keywords), _c.Handle("code")
        if "method" not in keywords and math.isnan(watch.options.tol):
            watch.options.method = _c.METHODS.index("rk4")
        path = _values.path("output", keywords["output"]) if "output" in keywords else None
        for_cpu = keywords.get("backend") == "cpu"
        form = (
            "source"
            if for_cpu
            else "cubin"
            if path is None or path.endswith(b".cubin")
            else "ptx"
            if path.endswith(b".ptx")
            else "source"
        )
        architecture = None if for_cpu else _values.text("arch", keywords.get("arch", "sm_75"))
        watch.call(
            "compile",
            request.model,
            byref(request.grid("vary")),
            byref(watch.options),
            architecture,
            _c.CODE_FORMS.index(form),
            byref(handle),
        )
        code = handle.view(_c.Code)
        kernels = [
            Record({name: getattr(entry, name) for name, *_ in entry._fields_}, name=entry.name.decode())
            for entry in code.entry_points[: code.entry_point_count]
        ]
        data = string_at(code.bytes, code.size)
        if path is not None:
            with writing(path, _c.FORMATS.index("text")) as output:
                checked("write_bytes", output, data, c_size_t(len(data)))
        return Code(data, kernels)


def load(path: Path) -> Model:
    """A .dde or XPPAUT .ode file or, where there is no such file, the bundled model of that name."""
    model = Model.__new__(Model)
    model._adopt(Source.made_by("model_load", _values.path("path", path)))
    return model
