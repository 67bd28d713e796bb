"""A model as the library holds it, with all that is needed to make it again in another process."""

import os
from collections.abc import Mapping
from ctypes import byref
from typing import Any

from . import _c, _tables, _values
from ._errors import checked


class Source:
    """It never changes, so threads may share it."""

    def __init__(self, handle: _c.Handle, place: bytes, changes: tuple[Mapping[str, Any], ...] = ()) -> None:
        self.handle = handle
        self.place = place  # its name, with the folder in which its data files lie
        self.changes = changes

    @staticmethod
    def made_by(function: str, name: bytes, *more: bytes) -> "Source":
        handle = _c.Handle("model")
        checked(function, name, *more, byref(handle))
        return Source(handle, os.path.abspath(_c.library.tauscan_model_name(handle)))

    def changed(self, keywords: Mapping[str, Any]) -> "Source":
        """With the keywords `set` and `history`."""
        if "set" not in keywords and "history" not in keywords:
            return self
        handle = _c.Handle("model")
        checked("model_copy", self.handle, byref(handle))
        settings = {}
        for name, value in _values.items("set", keywords.get("set", {}), "1.5"):
            settings[name.decode()] = value if isinstance(value, str) else repr(_values.number("set", value, None))
            checked("model_set", handle, name, _values.text("set", settings[name.decode()]))
        change: dict[str, Any] = {"set": settings}
        if "history" in keywords:
            change["history"], _ = _tables.columns_of("history", keywords["history"])
            checked("model_set_history", handle, byref(_tables.c_table(change["history"], {})))
        return Source(handle, self.place, (*self.changes, change))

    def __getstate__(self) -> dict[str, Any]:
        return {"place": self.place, "text": _c.library.tauscan_model_text(self.handle), "changes": self.changes}

    def __setstate__(self, state: dict[str, Any]) -> None:
        source = Source.made_by("model_parse", state["place"], state["text"])
        for change in state["changes"]:
            source = source.changed(change)
        self.__dict__.update(source.__dict__)
