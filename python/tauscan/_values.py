"""Turns the values of keywords into the library's types, or says what is wrong with them."""

import math
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from ctypes import byref, c_double, c_void_p
from typing import Any

import numpy
from numpy.typing import NDArray

from . import _c
from ._errors import Error, checked

Floats = NDArray[numpy.float64]
MOST_POINTS = 10**10


def text(keyword: str, value: object) -> bytes:
    if not isinstance(value, str) or "\0" in value:
        raise Error(f"`{keyword}` takes text, not {value!r}")
    return value.encode(errors="replace")


def names(keyword: str, value: object) -> bytes:
    """One name, or several."""
    several = isinstance(value, Iterable) and not isinstance(value, str)
    return b",".join(text(keyword, name) for name in (value if several else [value]))  # type: ignore[attr-defined]


def path(keyword: str, value: object) -> bytes:
    if not isinstance(value, str | os.PathLike) or b"\0" in os.fsencode(value):
        raise Error(f"`{keyword}` takes the name of a file, not {value!r}")
    return os.fsencode(value)


def number(keyword: str, value: Any, model: c_void_p | None) -> float:
    if isinstance(value, str):
        result = c_double()
        try:
            checked("model_evaluate", model, text(keyword, value), byref(result))
        except Error as error:
            cause = str(error).splitlines()[0].split(": ", 1)[-1]
            raise Error(f"`{keyword}`: {value!r} is not a number: {cause}") from None
        return result.value
    if isinstance(value, numpy.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, numbers.Real) or not -math.inf < value < math.inf:  # type: ignore[operator]
        raise Error(f"`{keyword}` takes a finite number, not {value!r}")
    return float(value)


def whole(keyword: str, value: Any, least: int, most: int) -> int:
    if not isinstance(value, numbers.Real) or not least <= value <= most or value != math.floor(value):  # type: ignore[operator]
        raise Error(f"`{keyword}` takes a whole number from {least} to {most}, not {value!r}")
    return int(math.floor(value))


def truth(keyword: str, value: object) -> bool:
    if not isinstance(value, int | numpy.bool_):
        raise Error(f"`{keyword}` takes True or False, not {value!r}")
    return bool(value)


def choice(keyword: str, value: object, words: Sequence[str]) -> int:
    if not isinstance(value, str) or value not in words:
        raise Error(f"`{keyword}` takes {' or '.join(map(repr, words))}, not {value!r}")
    return words.index(value)


def items(keyword: str, value: Any, example: str) -> list[tuple[bytes, Any]]:
    if not hasattr(value, "items"):
        raise Error(f'`{keyword}` takes a dict, as in {keyword}={{"tau": {example}}}, not {value!r}')
    return [(text(keyword, name), entry) for name, entry in value.items()]


def floats(keyword: str, value: Any) -> Floats:
    """A copy with one dimension, which may hold NaN."""
    try:
        is_masked = isinstance(value, numpy.ma.MaskedArray)
        array = numpy.asarray(value.astype(float).filled(math.nan) if is_masked else value)
        if array.dtype.kind in "cmM" or array.ndim > 1:
            raise TypeError
        return numpy.array(array, dtype=numpy.float64, ndmin=1)
    except (TypeError, ValueError):
        raise Error(f"`{keyword}` takes real numbers in one dimension, not {value!r:.80}") from None


def finite_floats(keyword: str, value: Any) -> Floats:
    array = floats(keyword, value)
    if array.size == 0 or not numpy.isfinite(array).all():
        raise Error(f"`{keyword}` needs at least one value, and finite ones only")
    return array


def pointer_to(array: Floats) -> Any:
    """It keeps the array alive."""
    return (c_double * array.size).from_buffer(array.data)


def named_values(keyword: str, value: object, model: c_void_p) -> Any:
    pairs = [_c.NamedValue(name, number(keyword, entry, model)) for name, entry in items(keyword, value, "1.5")]
    return (_c.NamedValue * len(pairs))(*pairs)


def range_of(keyword: str, keywords: Mapping[str, Any], model: c_void_p) -> _c.Range:
    entries = items(keyword, keywords.get(keyword, {}), "(0, 3)")
    if (
        len(entries) != 1
        or not isinstance(entries[0][1], tuple | list | numpy.ndarray)
        or numpy.shape(entries[0][1]) != (2,)
    ):
        raise Error(f'this needs one range, as in {keyword}={{"tau": (0, 3)}}')
    name, ends = entries[0]
    return _c.Range(name, *(number(keyword, end, model) for end in ends))


def _is_geometric(values: Floats) -> bool:
    if values.size < 3 or values.min() <= 0 or values.max() < 2 * values.min():
        return False
    ratios = values[1:] / values[:-1]
    return bool(abs(ratios - ratios[0]).max() < 1e-9 * ratios[0])


def axis_of(keyword: str, name: bytes, entry: Any, model: c_void_p) -> _c.Axis:
    """A tuple is a range with a count, and anything else a list of values."""
    if not isinstance(entry, tuple):
        values = finite_floats(keyword, entry)
        return _c.Axis(name, values[0], values[-1], values.size, _is_geometric(values), pointer_to(values))
    if len(entry) < 3 or not isinstance(entry[2], numbers.Integral) or entry[3:] not in ((), ("log",)):
        raise Error(
            f"`{keyword}` takes a list or an array of values, or a tuple (low, high, count) "
            f'or (low, high, count, "log"); not {entry!r}'
        )
    low, high = (number(keyword, end, model) for end in entry[:2])
    return _c.Axis(name, low, high, whole(keyword, entry[2], 1, MOST_POINTS), len(entry) > 3)
