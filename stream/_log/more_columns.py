"""The columns that `extract` adds to an input, and those that it and `description` read."""

from collections.abc import Sequence
from functools import lru_cache

from .._errors import InputError, OptionError, mention
from .columns import Columns, find_column, listed, plain
from .options import ReadingOptions

_MESSAGE_NAMES = ("message", "msg", "content", "text", "log", "body", "description", "summary")


def with_extracted(names: Sequence[str], options: ReadingOptions) -> list[str]:
    """The names that an option may give. An extracted column hides one of the same name."""
    return [*names, *(name for name in options.extract or () if name not in names)]


def with_sources(
    columns: Columns, names: Sequence[str], options: ReadingOptions, where: str
) -> Columns:
    """Completes the choice among an input's `names`."""
    if options.description is not None:
        offered = with_extracted(names, options)
        found = find_column(offered, options.description, "description", where)
        columns = columns._replace(description=(found,))
    if options.reads_every_column:
        columns = columns._replace(sources=tuple(x for x in names if names.count(x) == 1))
    if not options.extract:
        return columns
    if set(columns.time) & set(options.extract):
        raise OptionError(
            f"{mention('extract')} cannot give the time: "
            f"describe the lines with {mention('line_pattern')}"
        )
    if not (sources := message_columns(columns, tuple(names))):
        raise InputError(
            f"{where} has no message for {mention('extract')} to search: "
            f"rename one of its columns ({listed(names)}) to 'message'"
        )
    return columns._replace(extracted=tuple(options.extract), sources=columns.sources or sources)


@lru_cache(16)
def message_columns(columns: Columns, names: tuple[str, ...]) -> tuple[str, ...]:
    """Where `extract` searches: the input's message if it has one, and then the event."""
    own = [name for name in columns.messages if name in names]
    own += [x for usual in _MESSAGE_NAMES for x in names if plain(x.rpartition(".")[2]) == usual]
    return tuple(dict.fromkeys([*own[:1], *(name for name in columns.event if name in names)]))
