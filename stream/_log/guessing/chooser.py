"""Gives each part its columns: those that the options name, and otherwise a guess."""

from collections.abc import Sequence
from functools import cache

from ..._errors import InputError, mention, note
from ..columns import Columns, check_names, find_column, matching
from ..options import ReadingOptions
from .conventions import known_record, ranked
from .roles import Candidates, check_named_time, guess_event, guess_time
from .samples import Sample, no_sample, shape_of

_NO_DEFAULTS = Columns()


class Chooser:
    """Sources with the same column names get the same choice, which the first of them decides.

    Only the chooser of a `whole` log, read from its start, lets values overrule a name. The parts
    of a log could otherwise come to different choices.
    """

    def __init__(self, options: ReadingOptions, whole: bool = False) -> None:
        self._options, self._whole = options, whole
        self._chosen: dict[tuple[object, ...], Columns] = {}
        self.guesses: list[Columns] = []
        """The distinct guesses so far, each without what the options gave."""

    def named_by(self, names: Sequence[str], defaults: Columns = _NO_DEFAULTS) -> bool:
        """Whether the names alone, as in a header, give every part its columns."""
        try:
            self._resolve(Candidates(names, names, no_sample, "", False), defaults, ())
        except InputError:
            return False
        return True

    def has_time(self, names: Sequence[str], sample: Sample) -> bool:
        """Whether any column may be the time, or in row order the event."""
        role = "event" if self._options.time is False else "time"
        if wanted := check_names(getattr(self._options, role), role):
            return all(matching(names, name) for name in wanted)
        timed = (shape_of(sample(name)) == "datetime" for name in names if role == "time")
        return bool(ranked(names, role, weaker=True) or known_record(names).time) or any(timed)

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
        offer = Candidates(names, names, cache(sample), where, self._whole and not cautious)
        columns, guess = self._resolve(offer, defaults, spare)
        if sample is not no_sample:
            self._chosen[key] = columns
        if guess.needed and guess not in self.guesses:
            self.guesses.append(guess)
            if self._whole:
                tell_guess(guess)
        return columns

    def _resolve(
        self, offer: Candidates, defaults: Columns, spare: Sequence[str]
    ) -> tuple[Columns, Columns]:
        """The columns, and those of them that are guessed."""
        options, names = self._options, offer.names

        def found(option: str, wanted: Sequence[str]) -> tuple[str, ...]:
            return tuple(find_column(names, name, option, offer.where) for name in wanted)

        time, event, group = (
            found(option, check_names(getattr(options, option), option))
            for option in ("time", "event", "group")
        )
        filters = found("where", options.where.names(names) if options.where else ())
        time = time or (defaults.time if options.time is None else ())
        event, group = event or defaults.event, group or defaults.group
        guess, known = Columns(), known_record(names)
        free = [name for name in names if name not in time + event + group]
        if options.time is None and not time:
            time = known.time or guess_time(offer._replace(free=free), spare)
            free, guess = [name for name in free if name not in time], Columns(time)
        elif options.time and len(time) == 1 and offer.whole:
            check_named_time(time[0], offer._replace(free=free))
        if not event:
            only = (free[0],) if len(free) == 1 and not options.header else ()
            event = known.event or only or guess_event(offer._replace(free=free))
            guess = guess._replace(event=event)
        return Columns(time, event, group, filters, defaults.messages), guess


def tell_guess(guess: Columns) -> None:
    roles = {"time": guess.time, "event": guess.event}
    parts = [f"the {x} is {' with '.join(map(repr, roles[x]))}" for x in roles if roles[x]]
    options = " or ".join(mention(role) for role in roles if roles[role])
    note(f"Guessed the columns: {' and '.join(parts)}. Give {options} for another.")
