"""Tells of rows that are left out while it happens, and never floods a terminal or a journal."""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from ...stream._errors import counted, note
from .._input.notes import Notes

_PAUSE_S = 60


@dataclass
class _Topic:
    burst: int
    """How many notes it may have in a row. It earns one more in each pause."""
    allowance: float
    total: int = 0
    untold: int = 0
    since: float = field(default_factory=lambda: time.monotonic())

    def may_tell(self) -> bool:
        now = time.monotonic()
        self.allowance = min(self.allowance + (now - self.since) / _PAUSE_S, max(self.burst, 1))
        self.since = now
        if self.allowance < 1:
            return False
        self.allowance -= 1
        return True


class LiveNotes(Notes):
    """A topic is a sentence, with {} where a count and its noun go."""

    def __init__(self) -> None:
        super().__init__()
        self.place = "", "", 0
        """The reader's name for its input, the file that it is in, and what to add to its rows."""
        self._topics: dict[tuple[str, str], _Topic] = {}

    def located(self, message: str) -> str:
        """With the row that the user would look for. A reader counts on across files."""
        read, name, shift = self.place
        if not read:
            return message
        place = rf"^{re.escape(read)}, row (\d+)"
        return re.sub(place, lambda found: f"{name}, row {int(found[1]) + shift}", message)

    def tally(self, sentence: str, noun: str, count: int, first_place: str) -> None:
        self.report(sentence, noun, count, lambda: first_place, burst=1)

    def report(
        self, sentence: str, noun: str, count: int, first: Callable[[], str], burst: int = 10
    ) -> None:
        """`first` describes the first of them. It is called only if there is to be a note."""
        topic = self._topics.setdefault((sentence, noun), _Topic(burst, burst))
        topic.total += count
        if not topic.may_tell():
            topic.untold += count
            return
        told = sentence.format(counted(count + topic.untold, noun))
        which = "" if count + topic.untold == 1 else "; one of them"
        topic.untold = 0
        detail = self.located(first())
        note(f"{told}{which}: {detail}." if detail else f"{told}.")

    def catch_up(self) -> None:
        for (sentence, noun), topic in self._topics.items():
            if topic.untold and topic.may_tell():
                note(f"{sentence.format(counted(topic.untold, f'more {noun}'))}.")
                topic.untold = 0

    def tell_totals(self) -> None:
        for (sentence, noun), topic in self._topics.items():
            note(f"{sentence.format(counted(topic.total, noun))}.")
