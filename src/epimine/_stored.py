"""Opens a result file whose kind is not known beforehand."""

from epimine._episodes import Episodes
from epimine._findings import Findings
from epimine.connectors._results.atomic import PathLike
from epimine.connectors._results.read import read_result


def read_stored(path: PathLike) -> Episodes | Findings:
    """Episodes or findings, whichever the file holds."""
    stored = read_result(path)
    return Episodes(*stored, None) if isinstance(stored, tuple) else Findings(stored, None)
