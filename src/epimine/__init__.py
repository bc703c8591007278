"""Find the recurring patterns in an event log, and act on them.

`discover` finds what goes together, and `incidents` folds a log by it. A `Pattern` is matched in a
log from `read`, or in a stream by a `Watcher`. `mine` lists all that is frequent, exactly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from epimine import fem as fem
    from epimine._discover import discover as discover
    from epimine._episodes import Episodes as Episodes
    from epimine._episodes import read_episodes as read_episodes
    from epimine._findings import Findings as Findings
    from epimine._findings import read_findings as read_findings
    from epimine._incidents import Incidents as Incidents
    from epimine._incidents import incidents as incidents
    from epimine._mine import mine as mine
    from epimine._mine import mine_batches as mine_batches
    from epimine._mine import top_k as top_k
    from epimine._read import read as read
    from epimine.stream._builder import SequenceBuilder as SequenceBuilder
    from epimine.stream._errors import EpimineError as EpimineError
    from epimine.stream._errors import InputError as InputError
    from epimine.stream._errors import OptionError as OptionError
    from epimine.stream._errors import SearchLimitError as SearchLimitError
    from epimine.stream._findings.result import Finding as Finding
    from epimine.stream._pattern.pattern import Pattern as Pattern
    from epimine.stream._result import Episode as Episode
    from epimine.stream._sequence import EventSequence as EventSequence
    from epimine.stream._watch.notices import Notice as Notice
    from epimine.stream._watch.watcher import Watcher as Watcher

    __version__: str

# Names load on first use, so that `epimine --help` does not wait for pyarrow.
_HOMES = {
    "EpimineError": "stream._errors",
    "Episode": "stream._result",
    "Episodes": "_episodes",
    "EventSequence": "stream._sequence",
    "Finding": "stream._findings.result",
    "Findings": "_findings",
    "Incidents": "_incidents",
    "InputError": "stream._errors",
    "Notice": "stream._watch.notices",
    "OptionError": "stream._errors",
    "Pattern": "stream._pattern.pattern",
    "SearchLimitError": "stream._errors",
    "SequenceBuilder": "stream._builder",
    "Watcher": "stream._watch.watcher",
    "discover": "_discover",
    "incidents": "_incidents",
    "mine": "_mine",
    "mine_batches": "_mine",
    "read": "_read",
    "read_episodes": "_episodes",
    "read_findings": "_findings",
    "top_k": "_mine",
}

if not TYPE_CHECKING:
    __all__ = [*_HOMES, "fem"]

    def __getattr__(name: str) -> object:
        if name == "fem":
            return import_module("epimine.fem")
        if name == "__version__":
            return import_module("importlib.metadata").version("epimine")
        if name not in _HOMES:
            raise AttributeError(f"module 'epimine' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"epimine.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
