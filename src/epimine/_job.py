"""What every long call on a log begins with: its limits, its progress, and reading the source."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from epimine._progress import ProgressOption, Reporter, reporting
from epimine.stream._errors import OptionError, SearchLimitError
from epimine.stream._limits import STOPS, LimitOptions, Limits, reason_of
from epimine.stream._log.log import Log
from epimine.stream._log.options import ReadingOptions
from epimine.stream._options import Options
from epimine.stream._sequence import EventSequence, log_of


@contextmanager
def job_on(
    source: Any,
    options: LimitOptions,
    reading: Mapping[str, Any],
    progress: ProgressOption,
    nothing: Callable[[str], Any],
) -> Iterator[tuple[Log, Limits, Reporter]]:
    """`nothing(reason)` is the partial result of a call that a limit stops while it reads."""
    limits = Limits(options)
    with reporting(progress) as report:
        if isinstance(source, EventSequence):
            if reading:
                _reading_options(reading, options).check_none_given()
            yield log_of(source), limits, report
            return
        from epimine._read import read_log
        from epimine.connectors._input.row_sink import RowSink

        sink = RowSink(_reading_options(reading, options), limits.control(), report.reading)
        try:
            log = read_log(source, sink)
        except STOPS as stop:
            message = limits.explain(reason_of(stop), "while reading", "read less of the log")
            raise SearchLimitError(message, nothing(reason_of(stop))) from None
        yield log, limits, report


def _reading_options(given: Mapping[str, Any], others: Options) -> ReadingOptions:
    known = [*others.declarations(), *ReadingOptions.declarations(), "progress"]
    for name in given:
        if name not in known:
            from difflib import get_close_matches

            close = get_close_matches(name, known, 1, 0.5)
            remedy = f"did you mean {close[0]}?" if close else "see help(epimine.mine)"
            raise OptionError(f"there is no option {name}: {remedy}")
    return ReadingOptions.among(given)
