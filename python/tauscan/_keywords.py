"""The keywords of each method. They are the options of the command of the same name."""

import difflib
import functools
import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypedDict, TypeVar, cast

from numpy.typing import ArrayLike

from ._errors import Error

Path = str | os.PathLike[str]
Number = float | str  # the latter is an expression of parameters, such as "20*tau"
Ranges = Mapping[str, tuple[Number, Number]]
Axes = Mapping[str, ArrayLike | tuple[Number, Number, int] | tuple[Number, Number, int, Literal["log"]]]
Columns = Any  # the path of a CSV file, a mapping of names to arrays, a DataFrame or a structured array
Method = TypeVar("Method", bound=Callable[..., Any])


class Look(TypedDict, total=False):
    title: str
    xlabel: str
    ylabel: str
    xrange: tuple[Number | None, Number | None]
    yrange: tuple[Number | None, Number | None]
    log: Literal["x", "y", "xy"]
    size: float | tuple[float, float] | str
    font: str
    font_size: float
    dpi: float
    variable: str | Sequence[str]
    keep_script: bool


class PlotKeywords(Look, total=False):
    color: str
    phase: str | Sequence[str]
    layout: Literal["auto", "together", "panels", "space-time"]
    doublings: int


class Common(Look, total=False):
    set: Mapping[str, Number]
    history: Columns
    threads: int
    output: Path
    plot: Path
    progress: bool | Callable[[float], object]
    quiet: bool


class Analysis(Common, total=False):
    near: Mapping[str, Number]


class RootsKeywords(Analysis, total=False):
    count: int


class EquilibriaKeywords(Analysis, total=False):
    vary: Ranges


class HopfKeywords(EquilibriaKeywords, total=False):
    along: Ranges
    table: Columns


class CyclesKeywords(EquilibriaKeywords, total=False):
    along: Ranges
    at: ArrayLike
    doublings: int
    tol: Number


class Stepping(TypedDict, total=False):
    dt: Number
    tol: Number
    method: Literal["auto", "rk4", "rk6", "stiff"]
    precision: Literal["f64", "f32"]
    backend: Literal["auto", "cpu", "cuda"]
    members: int


class Integration(Common, Stepping, total=False):
    t_end: Number
    transient: Number
    seed: int
    device: int | Sequence[int]


class VerifyKeywords(Integration, total=False):
    vary: Ranges
    along: Axes
    table: Columns
    near: Mapping[str, Number]
    claim: Mapping[str, Number]
    claim_tol: Number
    bifurcation: Literal["hopf", "doubling", "torus"]
    resume: bool


class SimulateKeywords(Integration, total=False):
    vary: Axes
    table: Columns
    every: Number
    spread: Number
    phase: str | Sequence[str]
    layout: Literal["auto", "together", "panels", "space-time"]


class Ensemble(Integration, total=False):
    vary: Axes
    spread: Number
    lyapunov: bool | int
    summary: bool
    resume: bool
    color: str
    near: Mapping[str, Number]


class SweepKeywords(Ensemble, total=False):
    table: Columns
    observe: Literal["all", "final"]


class DiagramKeywords(Ensemble, total=False):
    doublings: int


class CompileKeywords(Stepping, total=False):
    set: Mapping[str, Number]
    history: Columns
    vary: Axes
    spread: Number
    observe: Literal["all", "final"]
    lyapunov: bool | int
    arch: str
    output: Path
    quiet: bool


def takes(keywords: Any) -> Callable[[Method], Method]:
    """Refuses other keywords, drops those that are None, and lists them all in the method's signature."""
    known = keywords.__annotations__

    def decorate(method: Method) -> Method:
        @functools.wraps(method)
        def checking(*positional: Any, **given: Any) -> Any:
            for name in given:
                if name not in known and name not in method.__annotations__:
                    close = difflib.get_close_matches(name, known, 1)
                    hint = f"; did you mean '{close[0]}'?" if close else ""
                    raise Error(f"{method.__name__} has no keyword '{name}'{hint}")
            return method(*positional, **{name: value for name, value in given.items() if value is not None})

        signature = inspect.signature(method)
        listed = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None) for name in sorted(known)]
        named = list(signature.parameters.values())[:-1]
        checking.__dict__["__signature__"] = signature.replace(parameters=[*named, *listed])
        return cast(Method, checking)

    return decorate
