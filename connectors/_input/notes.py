"""What users are told of a whole read: what was assumed, and which rows were left out."""

from ...stream._errors import counted, mention, note, warn
from ...stream._log.columns import Columns
from ...stream._log.log import Log
from ...stream._log.options import ReadingOptions

_FILTERS = ("where", "exclude", "since", "until")
_FEWEST_JUDGED = 4
_NEARLY_ALL = 0.8


class Notes:
    """A folder of a thousand files says each thing once."""

    def __init__(self) -> None:
        self.unread_files = 0
        """Those that a filter ruled out by their folders, and whose rows are not counted."""
        self.has_templates = False
        """Whether a format made its messages into templates unasked."""
        self._said: set[object] = set()
        self._tallies: dict[tuple[str, str], tuple[int, str]] = {}

    def once(self, topic: object, message: str) -> None:
        if topic not in self._said:
            self._said.add(topic)
            note(message)

    def tally(self, sentence: str, noun: str, count: int, first_place: str) -> None:
        """`sentence` has {} where the count and the noun go."""
        before, place = self._tallies.get((sentence, noun), (0, first_place))
        self._tallies[sentence, noun] = before + count, place

    def tell(self, log: Log, options: ReadingOptions, guesses: list[Columns]) -> None:
        for (sentence, noun), (count, place) in self._tallies.items():
            note(f"{sentence.format(counted(count, noun))} (the first: {place}).")
        rows = log.row_count + log.skipped_rows + log.filtered_rows
        if not rows and not self.unread_files:
            note("The log has no rows.")
            return
        tell_filtered(options, log.filtered_rows, rows, log.row_count, self.unread_files)
        guessed = next((guess.event for guess in guesses if guess.event), ())
        _tell_distinct(log, bool(options.templates or self.has_templates), guessed)


def tell_filtered(
    options: ReadingOptions, filtered: int, rows: int, kept: int, unread_files: int = 0
) -> None:
    given = [mention(name) for name in _FILTERS if getattr(options, name) is not None]
    if not given:
        return
    files = f", and {counted(unread_files, 'more file')} unread" if unread_files else ""
    outcome = f"{' and '.join(given)} left out {filtered:,} of {counted(rows, 'row')}{files}"
    if kept or not (filtered or unread_files):
        note(f"{outcome}.")
    else:
        warn(f"{outcome}, so no rows are left: check the values against those in the log")


def _tell_distinct(log: Log, has_templates: bool, guessed: tuple[str, ...]) -> None:
    labels, events = len(log.core.events), max(log.event_count, log.row_count)
    if labels < max(_FEWEST_JUDGED, _NEARLY_ALL * events):
        return
    remedies = []
    if not log.core.events.is_integer:
        templates = f"if they are messages, give {mention('templates', 'True')}"
        mask = f"if their templates still hold values, give {mention('mask')}"
        remedies.append(mask if has_templates else templates)
    if guessed:
        remedies.append(f"if {guessed[0]!r} is not the event, give {mention('event')}")
    if remedies:
        note(
            f"Nearly all labels differ ({labels:,} in {counted(events, 'event')}), so little can "
            f"recur: {'; '.join(remedies)}."
        )
