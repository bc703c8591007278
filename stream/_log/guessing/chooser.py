"""Gives each part its columns: those that the options name, and otherwise a guess."""

from collections.abc import Sequence
from functools import cache

from ..._errors import InputError, mention, note
from ..columns import Columns, check_names, find_column, matching, no_column, plain
from ..more_columns import with_extracted, with_sources
from ..options import ReadingOptions
from .candidates import Candidates
from .conventions import ranked
from .event_column import check_states, guess_event
from .exports import Export, export_with
from .samples import FullSample, Sample, no_sample
from .time_column import check_named_time, guess_time, unconventional_times

_NO_DEFAULTS = Columns()


class Chooser:
    """Sources with the same column names get the same choice, which the first of them decides.

    Only the chooser of a `whole` log, read from its start, lets values overrule a name. The parts
    of a log could otherwise come to different choices.
    """

    def __init__(self, options: ReadingOptions, whole: bool = False) -> None:
        self._options, self._whole = options, whole
        self._chosen: dict[tuple[object, ...], Columns] = {}
        self.has_several_files = False
        self.guesses: list[Columns] = []
        """The distinct guesses so far, each without what the options gave."""

    def named_by(self, names: Sequence[str], defaults: Columns = _NO_DEFAULTS) -> bool:
        """Whether the names alone, as in a header, give every part its columns."""
        return self._resolves(Candidates(names, names, no_sample, "", False, []), defaults)

    def can_choose(self, names: Sequence[str], sample: Sample) -> bool:
        """Whether the names and the first values do."""
        return self._resolves(self._offer(names, "", sample, self._whole), _NO_DEFAULTS)

    def has_time(self, names: Sequence[str], sample: Sample) -> bool:
        """Whether any column may be the time, or in row order the event."""
        role = "event" if self._options.time is False else "time"
        if wanted := check_names(getattr(self._options, role), role):
            return all(matching(with_extracted(names, self._options), name) for name in wanted)
        if ranked(names, role, weaker=True) or export_with(names):
            return True
        offer = self._offer(names, "", sample, True)
        return role == "time" and bool(unconventional_times(names, offer))

    def events_named_in(self, names: Sequence[str]) -> tuple[str, ...]:
        """What the option names. Files may call the column differently, each by one of these."""
        wanted = check_names(self._options.event, "event")
        own = tuple(x for x in wanted if matching(with_extracted(names, self._options), x))
        return own if self.has_several_files and len(own) == 1 else wanted

    def choose(
        self,
        names: Sequence[str],
        where: str,
        sample: Sample = no_sample,
        defaults: Columns = _NO_DEFAULTS,
        spare: Sequence[str] = (),
        *,
        cautious: bool = False,
    ) -> Columns:
        """`defaults` are the format's own. A `cautious` choice is made as for a part of a log."""
        key = (tuple(names), defaults, tuple(spare))
        if key in self._chosen:
            return self._chosen[key]
        offer = self._offer(names, where, sample, self._whole and not cautious)
        columns, guess = self._resolve(offer, defaults, spare)
        if sample is not no_sample:
            self._chosen[key] = columns
        if offer.whole and not self._options.where and not defaults.messages:
            check_states(columns.event, offer)
        for remark in offer.remarks:
            remark()
        if guess.needed and guess not in self.guesses:
            self.guesses.append(guess)
            if self._whole:
                tell_guess(guess, where, export_with(names))
        return columns

    def _offer(self, names: Sequence[str], where: str, sample: Sample, whole: bool) -> Candidates:
        # A column with one value in this file may well have another in the next.
        all_values: Sample = no_sample
        if isinstance(sample, FullSample) and not self.has_several_files:
            all_values = cache(sample.all_values)
        has_gaps = self._options.skips_bad_rows or bool(self._options.where)
        return Candidates(names, names, cache(sample), where, whole, [], all_values, has_gaps)

    def _resolves(self, offer: Candidates, defaults: Columns) -> bool:
        try:
            self._resolve(offer, defaults, ())
        except InputError:
            return False
        return True

    def _resolve(
        self, offer: Candidates, defaults: Columns, spare: Sequence[str]
    ) -> tuple[Columns, Columns]:
        """The columns, and those of them that are guessed."""
        options, names = self._options, offer.names
        offered = with_extracted(names, options)

        def found(option: str, wanted: Sequence[str]) -> tuple[str, ...]:
            return tuple(find_column(offered, name, option, offer.where) for name in wanted)

        time = found("time", check_names(options.time, "time"))
        wanted = self.events_named_in(names)
        if self.has_several_files and len(wanted) == 1 and not matching(offered, wanted[0]):
            other = f"; if files name it differently, give {mention('event')} all its names"
            raise no_column(offered, wanted[0], "event", offer.where, more=other)
        event = found("event", wanted)
        group = found("group", check_names(options.group, "group"))
        filters = found("where", options.where.names(offered) if options.where else ())
        time = time or (defaults.time if options.time is None else ())
        event, group = event or defaults.event, group or defaults.group
        export = export_with(names)
        guess, known = Columns(), export.columns(names) if export else Columns()
        free = [name for name in names if name not in time + event + group]
        if options.time is None and not time:
            time = known.time or guess_time(offer._replace(free=free), spare)
            free, guess = [name for name in free if name not in time], Columns(time)
        elif options.time and len(time) == 1 and offer.whole:
            check_named_time(time[0], offer._replace(free=free))
        has_lines = export is not None and export.has_lines
        exported = (_inner_event(known.event[0], names) if has_lines else ()) or known.event
        if not event:
            only = (free[0],) if len(free) == 1 and not options.header else ()
            event = exported or only or guess_event(offer._replace(free=free))
            guess = guess._replace(event=event)
        is_template = has_lines and offer.whole and options.templates is not False
        messages = event if is_template and options.event is None and event == exported else ()
        guess = guess._replace(messages=messages if guess.event else ())
        columns = Columns(time, event, group, filters, defaults.messages or messages)
        return with_sources(columns, names, options, offer.where), guess


def _inner_event(line: str, names: Sequence[str]) -> tuple[str, ...]:
    """Where the lines that an export wraps are JSON, the key that holds their message."""
    keys = [name.removeprefix(f"{line}.") for name in names if name.startswith(f"{line}.")]
    found = (key for key in keys if plain(key) in ("event", "message", "msg"))
    return tuple(f"{line}.{key}" for key in sorted(found, key=plain)[:1])


def tell_guess(guess: Columns, where: str = "", export: Export | None = None) -> None:
    roles = {"time": guess.time, "event": guess.event}
    names = {role: " with ".join(map(repr, roles[role])) for role in roles if roles[role]}
    if guess.messages:
        names["event"] = f"the template of {names['event']}"
    parts = " and ".join(f"the {role} is {name}" for role, name in names.items())
    start = f"Read {where} as {export.title}" if export else "Guessed the columns"
    note(f"{start}: {parts}. Give {' or '.join(map(mention, names))} for another.")
