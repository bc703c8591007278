"""What is watched: the episodes and patterns, each with its window, and the options beside them."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Self

import pyarrow as pa

from .._analysis.occurrences import checked_steps
from .._errors import OptionError, mention, note
from .._matching import MatchingOptions
from .._options import duration, refusal
from .._pattern.hints import pattern_hint
from .._pattern.lengths import delay_of
from .._pattern.numbered import check_window
from .._pattern.pattern import Pattern
from .._pattern.structure import Structure, converted
from .._result import Episode, Label, Steps, Window, in_label_order, in_label_type
from .._time.values import INT64
from .notices import DEFAULT_KINDS, KINDS, Labelled
from .timing import checked_timing

Expected = tuple[int, list[bool], Window | None]
"""A finding's family, which of its steps nearly always follow, and its `window`."""


class Plan(NamedTuple):
    """Plain data, as pickles store it. Those of version 1 end with `kinds`."""

    episodes: list[Steps | str]
    """What notices show. Text stays text, as its labels depend on the type of the stream's."""
    windows: list[Window | None]
    """None leaves it to the pattern."""
    lateness: Window | None
    kinds: tuple[str, ...]
    max_jump: Window | None = None
    patterns: Sequence[str | None] = ()
    """The text of each that is matched as a pattern."""
    expected: Sequence[Expected] = ()
    """Empty unless findings with patterns are watched."""
    matching: dict[str, Any] | None = None
    """The gap limits and the hierarchy that the episodes were mined with, if any."""

    @classmethod
    def of(
        cls, episodes: Any, window: Window | None, lateness: Any, notices: Any, max_jump: Any = None
    ) -> Self:
        """From the arguments of `Watcher`."""
        if isinstance(episodes, str | Episode | Pattern) or hasattr(episodes, "steps"):
            episodes = [episodes]
        if not isinstance(episodes, Iterable):
            raise refusal("episodes", episodes, "a list of episodes, patterns or findings")
        if window is not None:
            duration("window", window)
        shared, items = getattr(episodes, "window", None), list(episodes)
        texts, expected = _of_findings(episodes, items)
        steps: list[Steps | str] = []
        windows: list[Window | None] = []
        for row, item in enumerate(items):
            given = getattr(item, "steps", item)
            if isinstance(item, Pattern):
                check_window(item._structure, window)
                texts[row], given = str(item), item._structure.flat_steps()
            checked = checked_steps(given)
            if isinstance(given, str) and (hint := pattern_hint(given)):
                note(hint)
            steps.append(given if isinstance(given, str) else checked)
            own = window if window is not None or texts[row] else getattr(item, "window", shared)
            if own is None and not texts[row]:
                raise OptionError(
                    f"these episodes do not say how long an occurrence may last: "
                    f"give {mention('window')}"
                )
            windows.append(own if own is None else duration("window", own))
        kinds = checked_kinds(notices, KINDS, DEFAULT_KINDS)
        if "missed" in kinds and not expected:
            raise OptionError(
                "'missed' needs to know which steps nearly always follow: watch the result of a "
                f"new discover, or ask {mention('notices')} for 'expired'"
            )
        lateness, max_jump = checked_timing(lateness, max_jump)
        matching = getattr(episodes, "_matching", None) or None
        return cls(steps, windows, lateness, kinds, max_jump, texts, expected, matching)

    def labelled(self, integers: bool) -> Labelled:
        """For a stream whose labels are integers, or else text."""
        matching = MatchingOptions.among(self.matching or {})
        hierarchy = matching.hierarchy and matching.hierarchy.for_labels(integers)
        if hierarchy and hierarchy.by_columns and integers:
            raise OptionError(
                "these episodes were mined over the columns of their events, but the events of "
                f"this stream are integers: give {mention('event')} the same columns"
            )
        integers = integers and (not hierarchy or hierarchy.keeps_integers)
        delay = delay_of(matching)

        def typed(labels: Iterable[Label]) -> tuple[Label, ...]:
            return in_label_order({in_stream_type(label, integers) for label in labels})

        parsed = (checked_steps(x, None if integers else pa.string()) for x in self.episodes)
        steps = [tuple(map(typed, each)) for each in parsed]
        texts = list(self.patterns or [None] * len(steps))
        structures = [
            converted(Pattern(text)._structure, typed)
            if text
            else Structure.of_episode(shown, delay)
            for text, shown in zip(texts, steps, strict=True)
        ]
        return Labelled(steps, structures, texts, integers, hierarchy)


def _of_findings(episodes: Any, items: list[Any]) -> tuple[list[str | None], list[Expected]]:
    """The patterns and the expected steps, which only a whole `Findings` has."""
    texts: list[str | None] = [None] * len(items)
    if not any(hasattr(item, "bits") for item in items):
        return texts, []
    table = episodes.to_arrow() if hasattr(episodes, "to_arrow") else None
    if table is None or "pattern" not in table.column_names or table["pattern"].null_count:
        remedy = "run discover again"
        if table is None:
            remedy = "give the Findings, a slice of them, or findings.pattern(i)"
        note(
            "These findings hold no patterns, so any delay within the window counts, and there may "
            f"be more notices than discover counted: {remedy}."
        )
        return texts, []
    texts, families, usually = (table[x].to_pylist() for x in ("pattern", "family", "usually"))
    expected = [[share is not None for share in shares] for shares in usually]
    with_misses = {family for family, steps in zip(families, expected, strict=True) if any(steps)}
    return texts, [
        (family, steps if family in with_misses else [], item.window)
        for family, steps, item in zip(families, expected, items, strict=True)
    ]


def in_stream_type(given: Label, integers: bool) -> Label:
    typed = in_label_type(given, integers)
    if integers and not (isinstance(typed, int) and typed in INT64):
        raise OptionError(
            f"the events of this stream are 64-bit integers, so {given!r} cannot be one: "
            f"check {mention('episodes')} and {mention('event')}"
        )
    return typed


def checked_kinds(notices: Any, known: Sequence[str], default: Sequence[str]) -> tuple[str, ...]:
    names = default if notices is None else notices
    if isinstance(names, str):
        names = [name.strip() for name in names.split(",")]
    names = list(names) if isinstance(names, Iterable) else []
    if not names or not all(name in known for name in names):
        raise refusal("notices", notices, f"some of {', '.join(known)}")
    return tuple(kind for kind in known if kind in names)
