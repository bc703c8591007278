"""Runs the search that `mine` and `report` share, and says what came of it."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from epimine._cli.destination import counted, note, note_absent, note_skipped
from epimine.stream._errors import SearchLimitError
from epimine.stream._mining.options import SELECTIONS

if TYPE_CHECKING:
    from epimine._episodes import Episodes
    from epimine.connectors._input.paths import File
    from epimine.stream._result import Run


def mined(
    files: "list[File]", options: Mapping[str, Any], lowest: int = 1
) -> "tuple[Episodes, SearchLimitError | None]":
    """The episodes, and any limit that cut them short. `lowest` bounds top_k's threshold."""
    from epimine._mine import best_episodes, mine

    options = dict(options)
    try:
        if "top_k" in options:
            return best_episodes(files, options.pop("top_k"), lowest, **options), None
        return mine(files, **options), None
    except SearchLimitError as error:
        return error.partial, error


def note_outcome(count: int, run: "Run", options: Mapping[str, Any]) -> None:
    note_skipped(run.stats.get("skipped_rows", 0))
    note_absent(run.stats.get("absent_labels", ()))
    if not run.complete:
        return
    automatic = options.get("min_support", "auto") == "auto"
    found = counted(count, f"{run.options['kind']} episode")
    text = f"{found} at --min-support {run.min_support}{' (chosen for you)' if automatic else ''}."
    if not count and not automatic:
        text += " Try a lower one, or leave it out."
    elif not count and run.min_support == 2:
        selects = any(run.options.get(name) for name in SELECTIONS)
        text += " None that recurs has those events." if selects else " No event occurs twice."
    note(text)
