"""What a pickled builder or sequence holds beside its rows: a version, and plain data.

The rows are in the core's own encoding, which carries these notes as bytes.
"""

import io
import pickle
from typing import Any

from .._errors import InputError

NOTES_VERSION = 4
"""Version 3 lacked the record of the reading, descriptions, ranks and the version of templates.

Version 2 also lacked the count of filtered rows, the options that filter, and the clock's zone.
"""


def check_state(state: object) -> bytes:
    if not isinstance(state, bytes):
        raise InputError("the pickled state is not epimine's; build it again from the log")
    return state


def check_version(version: int, newest: int) -> None:
    if version > newest:
        raise InputError(
            f"the pickled state has version {version}, and this release reads up to {newest}: "
            "upgrade epimine"
        )


def pack_notes(**notes: Any) -> bytes:
    return pickle.dumps({"version": NOTES_VERSION, **notes})


def unpack_notes(packed: bytes) -> dict[str, Any]:
    notes = _Unpickler(io.BytesIO(packed)).load()
    if isinstance(notes, tuple):
        return _from_version_1(*notes)
    check_version(notes.pop("version"), NOTES_VERSION)
    return dict(notes)


class _Attributes:
    """Takes the place of an object of version 1."""


class _Fields:
    """Takes the place of a named tuple of version 1."""

    def __new__(cls, *fields: Any) -> Any:
        return fields


class _Unpickler(pickle.Unpickler):
    """Version 1 was a tuple with objects of three private classes, which are gone."""

    def find_class(self, module: str, name: str) -> Any:
        gone = {"epimine.stream._clock": _Attributes, "epimine.stream._store": _Fields}
        return gone.get(module) or super().find_class(module, name)


def _from_version_1(*notes: Any) -> dict[str, Any]:
    if isinstance(notes[0], _Attributes):
        clock, rows, skipped, inputs = notes
        return {
            "clock": _clock(clock),
            "row_count": rows,
            "skipped_rows": skipped,
            "inputs": inputs,
        }
    (*settings, skip), clock, shape, counts = notes
    names = ("time", "event", "group", "resolution", "debounce")
    options = dict(zip(names, settings, strict=True), on_error="skip" if skip else "raise")
    options["time_format"] = clock._format
    return {"options": options, "clock": _clock(clock), "shape": shape, "counts": counts}


def _clock(old: _Attributes) -> dict[str, Any]:
    return {name.lstrip("_"): value for name, value in vars(old).items() if name != "_patterns"}
