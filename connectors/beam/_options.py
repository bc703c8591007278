"""What the transforms check when a pipeline is built: their options and their input."""

from collections.abc import Mapping
from typing import Any

from apache_beam.transforms.trigger import AfterWatermark, DefaultTrigger
from apache_beam.transforms.window import GlobalWindows
from apache_beam.utils.timestamp import Duration, Timestamp

from ...stream._errors import InputError, OptionError, mention, warn
from ...stream._log.options import ReadingOptions
from ...stream._log.recorded import record_of, with_recorded
from ...stream._log.store import Store
from ...stream._mining.options import MiningOptions
from ...stream._options import true_or_false
from ...stream._result import Window
from .._hierarchy_file import with_hierarchy_read
from ._stages.elements import TIMESTAMP, USE_TIMESTAMPS, plain_value

_LONGEST_SHOWN = 2000
_READING, _MINING = ReadingOptions.declarations(), MiningOptions.declarations()
REFUSED = {"progress": "watch the runner's counters"} | {
    name: option.not_on_beam
    for name, option in {**_READING, **_MINING}.items()
    if option.not_on_beam
}
READING = tuple(name for name in _READING if name not in REFUSED)
MINING = tuple(name for name in _MINING if name not in (*REFUSED, "window", "min_support"))
PER_SEARCH = tuple(name for name in _MINING if name in REFUSED)
"""These bound one whole search, so only the per-key form takes them."""


def split_options(
    transform: str,
    options: Mapping[str, Any],
    mining: tuple[str, ...] = (),
    timestamps: bool = False,
) -> tuple[ReadingOptions, dict[str, Any]]:
    """The reading options, checked, and those among `mining`. Any other is an error."""
    for name in options:
        if name not in READING and name not in mining:
            remedy = REFUSED.get(name) if mining else None
            remedy = remedy or f"its options are {', '.join(READING + mining)}"
            raise OptionError(f"{transform} does not take {mention(name)}: {remedy}")
    options = {name: plain_span(value) for name, value in options.items()}
    if true_or_false("timestamps", timestamps):
        if options.get("time") is not None:
            raise OptionError("timestamps=True takes the place of time: give only one of them")
        options["time"] = TIMESTAMP
    reading = ReadingOptions.among(options)
    if reading.time is False:
        raise OptionError(
            f"{transform} has no row order to use as time: name a time column, or {USE_TIMESTAMPS}"
        )
    Store(reading)  # This checks what only a clock can.
    return reading, {name: value for name, value in options.items() if name in mining}


def recorded(reading: ReadingOptions) -> dict[str, Any]:
    """How the log was read, for a result file. Only the workers know which columns they guessed."""
    record = record_of(reading, (), False)
    if reading.time == TIMESTAMP:
        del record["time"]
    return record


def for_result(result: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    """`options`, with the version of templates that a result's labels were made by."""
    if not hasattr(result, "_reading"):
        return dict(options)
    if (result._reading or {}).get("keep_order"):
        warn(
            "this result tells rows with one time apart by their order, which a PCollection does "
            "not have, so steps within one timestamp will not match: "
            f"find it again with {mention('keep_order', 'False')}"
        )
    return with_recorded(result._reading, options, ("template_version",))


def mining_options(window: Window, min_support: Any, options: Mapping[str, Any]) -> MiningOptions:
    """Runners start a worker for each core, so a search takes one thread unless told otherwise."""
    given = {
        name: value for name, value in with_hierarchy_read(options).items() if value is not None
    }
    return MiningOptions(
        plain_span(window), min_support, **{"threads": 1, "max_results": None, **given}
    )


def plain_span(value: Any) -> Any:
    """An option's value, with Python's types in the place of `Duration` and `Timestamp`."""
    return plain_value(value) if isinstance(value, Duration | Timestamp) else value


def check_count(name: str, value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, int) or not 1 <= value <= 1 << 20:
        raise OptionError(f"{name} must be a whole number from 1 to {1 << 20:,}, not {value!r}")
    return value


def displayed(options: Mapping[str, Any]) -> dict[str, Any]:
    """Options in the types that Beam's display data allows."""
    return {
        name: value
        if isinstance(value, int | float) and abs(value) < 2**63
        else str(value)[:_LONGEST_SHOWN]
        for name, value in options.items()
        if value is not None
    }


def check_input(transform: str, elements: Any, *, per_window: bool = False) -> None:
    """Refuse input of which a transform would see only a part at a time."""
    windowing = elements.windowing
    windowed = type(windowing.windowfn) is not GlobalWindows
    if windowed and not per_window:
        raise InputError(
            f"{transform} takes one whole log, but its input is windowed: apply "
            "beam.WindowInto(GlobalWindows()) first, or use MineMaximalEpisodesPerKey"
        )
    if not elements.is_bounded and not windowed:
        raise InputError(
            f"{transform} needs the end of its input, which is unbounded: use a bounded "
            "source, or beam.WindowInto with MineMaximalEpisodesPerKey"
        )
    if (
        windowing.triggerfn not in (DefaultTrigger(), AfterWatermark())
        or windowing.allowed_lateness > 0
    ):
        raise InputError(
            f"{transform} needs each window whole and once: "
            "use the default trigger or a plain AfterWatermark(), and no allowed lateness"
        )
    if windowed and type(elements.pipeline.runner).__name__ == "DaskRunner":
        raise InputError(
            f"{transform} cannot keep windows apart on the DaskRunner, which ignores them: "
            "make the window part of the key"
        )
