"""The time, memory and threads of one call, and what to say when a limit stops it."""

from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any, cast

from epimine import _core

from ._errors import mention
from ._machine import spare_memory, usable_cpus
from ._options import Options, byte_count, option, optional, seconds, whole_number

LARGEST_COUNT = 2**63 - 1
"""Larger counts and sizes are cut to this for the core. Nothing reaches it."""

STOPS = (_core.Stopped, MemoryError)

_MOST_THREADS = 1024
# By default a call may take three quarters of the spare memory. The rest is room to hand over a
# partial result.
_DEFAULT_SHARE = 0.75
_HANDOVER_SHARE = 0.25
_LEAST_HANDOVER = 16 << 20


@dataclass(frozen=True, kw_only=True)
class LimitOptions(Options):
    """What any long call may be held to."""

    threads: int | None = option(
        None, "The default is every usable CPU.", "N", "int", optional(whole_number)
    )
    timeout: float | timedelta | None = option(
        None,
        "Stop after this long.",
        "SECONDS",
        "float",
        optional(seconds),
        not_on_beam="the search runs in many parts; limit the job's time with the runner's options",
    )
    memory_limit: int | str | None = option(
        None, "Stop at this much memory: 500MB, 2GiB.", "SIZE", "amount", optional(byte_count)
    )


class Limits:
    """Time and memory are counted from creation, over all the phases of a call."""

    cover_analyses = False
    """On the command line, one set of limits holds for the search and for what follows it."""

    def __init__(self, options: LimitOptions) -> None:
        self.threads = min(options.threads or usable_cpus(), _MOST_THREADS)
        self._options = options
        self._memory = cast(int | None, options.memory_limit)
        if self._memory is not None:
            self._memory = min(self._memory, LARGEST_COUNT)
        else:
            self._memory = _default_memory()
        self._control = _core.Control(cast(float | None, options.timeout), self._memory)

    def for_analysis(
        self, timeout: float | timedelta | None, memory_limit: int | str | None
    ) -> "Limits":
        """The same limits, or else the given ones, counted from now.

        Under `cover_analyses` the time and memory that the call has used stay counted.
        """
        given: dict[str, Any] = {"timeout": timeout, "memory_limit": memory_limit}
        limits = Limits(replace(self._options, **{k: x for k, x in given.items() if x is not None}))
        if self.cover_analyses:
            limits._control = self._control.renewed(cast(float | None, limits._options.timeout))
        return limits

    def was_given(self, reason: str) -> bool:
        """Whether the user set the limit that `reason` names."""
        return getattr(self._options, reason, None) is not None

    def control(self) -> _core.Control:
        """A Control for one phase. One that has stopped a phase cannot serve the next."""
        return self._control.renewed()

    def handover(self, reason: str) -> _core.Control:
        """A Control for labelling what a stopped search found. It bounds memory, from now on."""
        rooms = [_default_memory()]
        if self._memory is not None:
            share = _HANDOVER_SHARE if reason == "memory_limit" else 1
            rooms.append(max(int(self._memory * share), _LEAST_HANDOVER))
        return _core.Control(None, min((room for room in rooms if room is not None), default=None))

    def explain(self, reason: str, progress: str, remedy: str) -> str:
        """The message of a SearchLimitError: the limit, how far the call came, what to change."""
        if reason == "timeout":
            limit = f"the timeout of {self._options.timeout:g} s"
        elif reason == "max_results":
            limit = f"{mention(reason)} ({getattr(self._options, reason):,})"
        elif reason == "memory_limit":
            limit = f"the {mention(reason)} of {round((self._memory or 0) / 1e6, 3):,g} MB"
        else:
            return f"ran out of memory {progress}: {remedy}, or use fewer threads"
        return f"stopped at {limit} {progress}: {remedy}, or raise {mention(reason)}"


def _default_memory() -> int | None:
    spare = spare_memory()
    return None if spare is None else int(spare * _DEFAULT_SHARE)


def reason_of(stop: BaseException) -> str:
    """Names the limit behind one of STOPS."""
    return "allocation" if isinstance(stop, MemoryError) else str(stop)
