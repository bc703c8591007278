"""Applies a hierarchy to a log for the first time, and tells how well the two fit."""

from .._errors import OptionError, counted, mention, note
from .._hierarchy import BY_COLUMNS, Hierarchy
from .._log.log import Log


def over_hierarchy(log: Log, hierarchy: Hierarchy | None) -> Log:
    """`log.with_ancestors`, unless the log has them already."""
    if hierarchy is None or log.ancestry is not None:
        return log
    extended = log.with_ancestors(hierarchy)
    assert extended.ancestry is not None
    children, labels = extended.ancestry.events_with_parent, len(log.labels)
    if not labels:
        return extended
    if hierarchy.by_columns:
        if children < labels:
            raise OptionError(
                f"{mention('hierarchy', repr(BY_COLUMNS))} needs an event of several columns: name "
                f"them in {mention('event')}, the most general first, such as a kind and a port"
            )
        label = log.labels[0].as_py()
        (event,) = extended.codes([label])
        parent = extended.labels[extended.ancestry.parents[event or 0]].as_py()
        note(
            f"An event also counts as its first columns, such as {label!r} as {parent!r}. "
            f"To generalise to another column, put that first in {mention('event')}."
        )
    elif children:
        note(
            f"The hierarchy gives a parent to {children:,} of the log's {counted(labels, 'label')}."
        )
    else:
        is_upside_down = any(x is not None for x in log.codes(set(hierarchy.parents.values())))
        example = (
            "Some are parents there, so check that the child comes first."
            if is_upside_down
            else f"It has children like {min(hierarchy.parents)!r}, "
            f"and the log has events like {log.labels[0].as_py()!r}."
        )
        note(f"The hierarchy gives no event of the log a parent, so it changes nothing. {example}")
    return extended
