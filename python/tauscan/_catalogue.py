"""What there is to run, and what there is to run it on."""

from ctypes import byref

from . import _c
from ._call import Request
from ._errors import checked, in_python_words
from ._reports import Record
from ._source import Source


def models() -> dict[str, str]:
    """The text of each bundled model, by the name that `load` takes."""
    return dict(zip(_c.texts("bundled_name"), _c.texts("bundled_text")))


def _check(device: Record, name: str, text: str) -> Record:
    keywords = {"backend": device.backend} | ({"device": device.number} if device.backend == "cuda" else {})
    request = Request(Source.made_by("model_parse", name.encode(), text.encode()), keywords)
    watch, check = request.watch({"quiet": True}), _c.DeviceCheck()
    watch.call("check_device", request.model, byref(watch.options), byref(check))
    return Record(model=name, **{field: getattr(check, field) for field, *_ in check._fields_})


def devices(*, check: bool = False) -> list[Record]:
    """The CPU and the GPUs. `check` runs each usable one against a scalar reference, on the bundled models."""
    handle = _c.Handle("device_list")
    checked("list_devices", byref(handle))
    listed = handle.view(_c.DeviceList)
    found = [
        Record(
            backend=_c.BACKENDS[device.backend],
            number=device.number,
            usable=device.usable,
            description=in_python_words(device.description.decode(errors="replace")),
        )
        for device in listed.devices[: listed.count]
    ]
    for device in found:
        if check and device.usable:
            device["checks"] = [_check(device, *model) for model in models().items()]
    return found
