"""One HTML file that shows a result and needs nothing else."""

import json
from base64 import b64encode
from hashlib import sha256
from importlib.resources import files
from string import Template

import pyarrow as pa

from ...stream._log.log import Log
from ...stream._result import Run
from .._results.atomic import PathLike, replacing
from .content import packed


def write_report(log: Log, table: pa.Table, run: Run, path: PathLike) -> None:
    page, style, *scripts = (
        files(__name__).joinpath(name).read_text(encoding="utf-8")
        for name in ("page.html", "style.css", "episodes.js", "page.js")
    )
    script = "\n".join(scripts)
    # Labels enter the page only as JSON without a "<", and from there only as text nodes. The
    # page's policy lets nothing run or load but this script and this style.
    data = json.dumps(packed(log, table, run), ensure_ascii=False, separators=(",", ":"))
    text = Template(page).substitute(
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
