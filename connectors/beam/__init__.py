"""Apache Beam transforms that mine, count, watch and write episodes. They need `epimine[beam]`."""

try:
    import apache_beam as _beam  # noqa: F401
except ModuleNotFoundError as _error:
    if _error.name != "apache_beam":
        raise
    raise ModuleNotFoundError(
        "Apache Beam is not installed: run pip install 'epimine[beam]'", name=_error.name
    ) from None

from ._by_time.job import mine_by_time_range
from ._count_episodes import CountEpisodes
from ._mine import MineMaximalEpisodes
from ._per_key import MineMaximalEpisodesPerKey
from ._watch import WatchEpisodes, WatchIncidents
from ._write import WriteEpisodes

__all__ = [
    "CountEpisodes",
    "MineMaximalEpisodes",
    "MineMaximalEpisodesPerKey",
    "WatchEpisodes",
    "WatchIncidents",
    "WriteEpisodes",
    "mine_by_time_range",
]
