"""What a target makes of a finding, and the file that holds such rules."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any, NamedTuple

import pyarrow as pa

from ...stream._display.wrapping import wrapped
from ...stream._errors import for_command_line
from ...stream._printable import printable
from ...stream._result import Label

_WIDTH = 98
_SLUG_LENGTH = 24


class LeftOut(Exception):
    """A target cannot express a finding. The message is the reason, as part of a sentence."""


@dataclass
class Rule:
    name: str
    title: str
    rank: int
    """Of its finding, counted from 1."""
    evidence: list[str]
    caveats: list[str]
    """Where the rule means something else than its finding."""
    text: str
    logic: Any
    """The rule in the form that its target's backtest runs."""
    backtest: list[str] = field(default_factory=list)


class Backtest(NamedTuple):
    figures: Sequence[Mapping[str, int]]
    """For each rule, by their headings."""
    summary: str
    muted: pa.Table | None = None


def rule_name(first: Label, last: Label, identity: object) -> str:
    """It depends on `identity` alone, so a rule keeps its name when it is found in another log."""
    slugs = (re.sub(r"[^a-z0-9]+", "_", str(label).lower()) for label in (first, last))
    words = (slug.strip("_")[:_SLUG_LENGTH].rstrip("_") for slug in slugs)
    digest = sha256(ascii(identity).encode()).hexdigest()[:8]
    return "_".join(["epimine", *filter(None, words), digest])


def comment(mark: str, paragraphs: Iterable[str]) -> str:
    """Each line starts with `mark`, and no text can end the comment."""
    texts = (printable(for_command_line(text)) for text in paragraphs)
    lines = (line for text in texts for line in wrapped(text, _WIDTH - len(mark), "  "))
    # YAML refuses these two characters even in a comment.
    return "".join(f"{mark} {line}".rstrip() + "\n" for line in lines).translate(
        {0xFFFE: r"\ufffe", 0xFFFF: r"\uffff"}
    )


def with_comment(rule: Rule, mark: str) -> str:
    caveats = (f"Differs: {text}" for text in rule.caveats)
    return comment(mark, [rule.name, *rule.evidence, *caveats, *rule.backtest]) + rule.text
