"""Runs the search that `mine` and `report` share, and says what came of it."""

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from epimine._cli.destination import counted, note, note_skipped
from epimine.stream._errors import SearchLimitError, flag_of
from epimine.stream._mining.options import SELECTIONS

if TYPE_CHECKING:
    from epimine._episodes import Episodes
    from epimine.connectors._input.paths import File
    from epimine.stream._result import Run

_SAMPLE, _LEAST_VARIANTS, _FEW_EVENTS = 1000, 10, 3


def mined(
    files: "list[File]", options: Mapping[str, Any], lowest: int = 1
) -> "tuple[Episodes, SearchLimitError | None]":
    """The episodes, and any limit that cut them short. `lowest` bounds top_k's threshold."""
    from epimine._mine import best_episodes, mine

    options, stop = dict(options), None
    try:
        if "top_k" in options:
            episodes = best_episodes(files, options.pop("top_k"), lowest, **options)
        else:
            episodes = mine(files, **options)
    except SearchLimitError as error:
        episodes, stop = error.partial, error
    if episodes._limits:
        episodes._limits.cover_analyses = True
    return episodes, stop


def note_repeats(episodes: "Episodes", options: Mapping[str, Any]) -> None:
    """Says so if an automatic threshold gave mostly variants of a few events that repeat."""
    automatic = options.get("min_support", "auto") == "auto" and "top_k" not in options
    if not automatic or not episodes.complete or len(episodes) < _LEAST_VARIANTS:
        return
    from epimine.stream._display.notation import format_label
    from epimine.stream._findings.background import QUIETS_CHATTER

    labels = [[label for step in steps for label in step] for steps, _ in episodes[:_SAMPLE]]
    repeating = [set(each) for each in labels if len(each) > len(set(each)) <= _FEW_EVENTS]
    if 2 * len(repeating) <= len(labels):
        return
    commonest = Counter(label for each in repeating for label in sorted(each)).most_common(
        _FEW_EVENTS
    )
    names = ", ".join(format_label(label) for label, _ in commonest)
    note(f"Most of these are repeats of a few events ({names}), which hide everything else.")
    limit = "--max-size 3" if episodes.hierarchy else "--no-repeats"
    note(f"To see past them, use 'epimine discover', or add {limit} or --{QUIETS_CHATTER}.")


def note_outcome(count: int, run: "Run", options: Mapping[str, Any]) -> None:
    note_skipped(run.stats.get("skipped_rows", 0))
    if not run.complete:
        return
    automatic = options.get("min_support", "auto") == "auto"
    found = counted(count, f"{run.options['kind']} episode")
    found += "" if run.measure == "head" else f" by --measure {run.measure}"
    gaps = [f"{flag_of(name)} {x}" for name, x in run.matching.items() if name != "hierarchy"]
    found += f" with {' and '.join(gaps)}," if gaps else ""
    text = f"{found} at --min-support {run.min_support}{' (chosen for you)' if automatic else ''}."
    if not count and not automatic:
        text += " Try a lower one, or leave it out."
    elif not count and run.min_support == 2:
        selects = any(run.options.get(name) for name in SELECTIONS)
        text += " None that recurs has those events." if selects else " No event occurs twice."
    note(text)
