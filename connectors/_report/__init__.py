"""One HTML file that shows a result and needs nothing else."""

import json
from base64 import b64encode
from hashlib import sha256
from importlib.resources import files
from string import Template
from typing import Any, Literal

from .._results.atomic import PathLike, replacing

_SCRIPTS = {
    "episodes": ("episode_list.js", "episodes.js"),
    "findings": ("graph.js", "details.js", "findings.js"),
    "incidents": ("incidents.js",),
}


def write_report(
    kind: Literal["episodes", "findings", "incidents"], content: dict[str, Any], path: PathLike
) -> None:
    page, body, style, *scripts = (
        files(__name__).joinpath("page", name).read_text(encoding="utf-8")
        for name in ("frame.html", f"{kind}.html", "style.css", "frame.js", *_SCRIPTS[kind])
    )
    script = "\n".join(scripts)
    # Labels enter the page only as JSON without a "<", and from there only as text nodes. The
    # page's policy lets nothing run or load but this script and this style.
    data = json.dumps(content, ensure_ascii=False, separators=(",", ":"))
    text = Template(page).substitute(
        body=body,
        style=style,
        style_hash=_hash(style),
        script=script,
        script_hash=_hash(script),
        data=data.replace("<", "\\u003c"),
    )
    with replacing(path) as temporary:
        temporary.write_bytes(text.encode(errors="replace"))


def _hash(text: str) -> str:
    return "sha256-" + b64encode(sha256(text.encode()).digest()).decode()
