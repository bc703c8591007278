"""Notes for an episode or a pattern that may not say what its author meant."""

import re
from collections.abc import Iterable, Sequence

from .._errors import NOTES, OptionError, counted, mention, note
from .._result import Label
from .pattern import Pattern

_MOST_NOTES = 5
# Comparing is slow, so only so many labels, and so much of each, are compared.
_MOST_COMPARED, _LONGEST_COMPARED = 20_000, 200
_DELAY = re.compile(r"\s-(\d[\w.,]*|\[.*\.\..*\])->")


def note_absent(absent: Sequence[Label], present: Iterable[Label], place: str = "log") -> None:
    """Tells of each label that never came, with the nearest of those that did."""
    if not absent or not _wants_notes():
        return
    from difflib import get_close_matches
    from itertools import islice

    by_text = {_compared(label): label for label in islice(present, _MOST_COMPARED)}
    for label in absent[:_MOST_NOTES]:
        near = isinstance(label, str) and get_close_matches(_compared(label), by_text, 1, 0.5)
        advice = "'epimine inspect' lists the commonest"
        advice = f"the nearest is {by_text[near[0]]!r}" if near else advice
        note(f"The {place} has no event {label!r}: {advice}.")
    if len(absent) > _MOST_NOTES:
        note(f"The {place} also lacks {counted(len(absent) - _MOST_NOTES, 'other event')}.")


def pattern_hint(episode: str) -> str:
    """A sentence if the text of an episode looks like that of a pattern, or else nothing."""
    try:
        structure = Pattern(episode)._structure
        is_pattern = bool(structure.window) or not structure.is_episode
    except OptionError:
        is_pattern = False
    if not is_pattern and not _DELAY.search(episode):
        return ""
    return (
        "This episode looks like a pattern, but in an episode such signs are part of the labels: "
        f"give it as {mention('pattern')}, which in Python is epimine.Pattern(text)."
    )


def _wants_notes() -> bool:
    import logging

    return logging.getLogger(NOTES).isEnabledFor(logging.INFO)


def _compared(label: Label) -> str:
    return str(label)[:_LONGEST_COMPARED].casefold()
