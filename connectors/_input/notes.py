"""What users are told of a whole read: what was assumed, and which rows were left out."""

from unicodedata import normalize

from ...stream._errors import counted, mention, note, warn
from ...stream._log.bad_rows import shown
from ...stream._log.columns import Columns
from ...stream._log.log import Log
from ...stream._log.options import ReadingOptions
from ...stream._log.selection.templates import templates_of

_FEWEST_JUDGED = 4
_NEARLY_ALL = 0.8
_MANY_LABELS = 50
_LABELS_TRIED = 2000
_MOST_LABELS_SEARCHED = 100_000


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
            note(f"{sentence.replace('{}', counted(count, noun), 1)} (the first: {place}).")
        rows = log.row_count + log.skipped_rows + log.filtered_rows
        if not rows and not self.unread_files:
            note("The log has no rows.")
            return
        tell_filtered(options, log.filtered_rows, rows, log.row_count, self.unread_files)
        guessed = next((guess.event for guess in guesses if guess.event), ())
        _tell_distinct(log, bool(options.templates or self.has_templates), guessed)
        _tell_single(log, guessed)
        _tell_look_alikes(log)


def tell_filtered(
    options: ReadingOptions, filtered: int, rows: int, kept: int, unread_files: int = 0
) -> None:
    given = list(map(mention, options.filters))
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
    nearly_all = labels >= max(_FEWEST_JUDGED, _NEARLY_ALL * events)
    mostly = nearly_all or labels > max(_FEWEST_JUDGED, events / 2)
    is_text = not log.core.events.is_integer
    remedies = []
    if is_text and has_templates and nearly_all:
        remedies.append(f"if their templates still hold values, give {mention('mask')}")
    elif is_text and not has_templates and (mostly or labels >= _MANY_LABELS):
        # Neighbours in the sorted list are alike, so those that are tried are spread over it.
        tried = log.labels[:: -(-labels // _LABELS_TRIED)] if labels > _LABELS_TRIED else log.labels
        are_messages = 2 * sum(" " in label for label in tried.to_pylist()) > len(tried)
        left = len(set(templates_of(tried).to_pylist())) if mostly or are_messages else len(tried)
        if left * (1 if mostly else 4) < len(tried):
            count = "them" if len(tried) == labels else f"{len(tried):,} of them"
            remedies.append(
                f"if they are messages, give {mention('templates', 'True')}, "
                f"which makes {counted(left, 'label')} of {count}"
            )
    if guessed and nearly_all:
        remedies.append(f"if {guessed[0]!r} is not the event, give {mention('event')}")
    if remedies:
        share = "Nearly all" if nearly_all else "Most" if mostly else "Many"
        note(
            f"{share} labels differ ({labels:,} in {counted(events, 'event')}), so little can "
            f"recur: {'; '.join(remedies)}."
        )


def _tell_single(log: Log, guessed: tuple[str, ...]) -> None:
    if guessed and len(log.core.events) == 1 and log.row_count >= _FEWEST_JUDGED:
        note(
            f"All rows have the label {shown(log.labels[0].as_py())}: if {guessed[0]!r} is not "
            f"the event, give {mention('event')}."
        )


def _tell_look_alikes(log: Log) -> None:
    for noun, core in (("label", log.core.events), ("group", log.core.groups)):
        if core.is_integer or not 1 < len(core) <= _MOST_LABELS_SEARCHED:
            continue
        seen: dict[str, str] = {}
        for label in (log.labels if noun == "label" else log.groups).to_pylist():  # type: ignore[union-attr]
            if (other := seen.setdefault(normalize("NFC", label.strip()), label)) != label:
                is_space = other.strip() == label.strip()
                cause = "the space around them" if is_space else "how their accents are encoded"
                warn(
                    f"the {noun}s {shown(other)} and {shown(label)} differ only in {cause}, and "
                    f"count as two {noun}s: if they are one, write them alike"
                )
                break
