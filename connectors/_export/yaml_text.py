"""YAML in which a label stays text for every reader."""

import sys
from typing import Any

import yaml

from ...stream._printable import printable


class Quoted(str):
    """Versions of YAML disagree on whether bare text such as 1e3 is a number."""

    __slots__ = ()


class _Dumper(yaml.SafeDumper):
    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        """A list is indented below its key, as in the manuals of Sigma and Alertmanager."""
        super().increase_indent(flow, False)

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_text(self, text: str) -> yaml.ScalarNode:
        style = "'" if isinstance(text, Quoted) else None
        style = style if printable(text) == text else '"'
        return self.represent_scalar("tag:yaml.org,2002:str", str(text), style)


_Dumper.add_representer(str, _Dumper.represent_text)
_Dumper.add_representer(Quoted, _Dumper.represent_text)


def as_yaml(data: Any) -> str:
    text = yaml.dump(data, Dumper=_Dumper, allow_unicode=True, sort_keys=False, width=sys.maxsize)
    # Whatever is not printable stands in double quotes, where YAML reads the escapes of JSON.
    return "\n".join(map(printable, text.split("\n")))
