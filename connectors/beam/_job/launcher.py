"""What every job does on the machine that starts it: check its files, and run pipelines."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import apache_beam as beam
from apache_beam.options.pipeline_options import PipelineOptions, StandardOptions

from ....stream import _errors
from ....stream._log.options import ReadingOptions
from ..._input.paths import STDIN, is_uri
from ..._results.atomic import check_destination
from ..._results.write import format_of
from .._files.shares import shares
from .._files.storage import Storage, anywhere, base_name
from .._metrics import totals

_STAGE = re.compile(r" \[while running .*", re.DOTALL)
_AS_TEXT = re.compile(r"\bepimine\.(?:\w+\.)*(\w+Error): (.*)")


class Launcher:
    """Checks the output and the input files before any worker starts."""

    def __init__(
        self, inputs: Iterable[Any], output: Any, reading: ReadingOptions, pipeline_options: Any
    ) -> None:
        """`pipeline_options` are Beam's `PipelineOptions`, or its flags."""
        if not isinstance(pipeline_options, PipelineOptions):
            pipeline_options = PipelineOptions(list(pipeline_options or ()))
        self.options = pipeline_options
        # Beam's own default downloads a runner.
        self.runner: str = pipeline_options.view_as(StandardOptions).runner or "FnApiRunner"
        self.storage = Storage(pipeline_options)
        self.output = anywhere(output)
        files = self.storage.expand(inputs)
        format_of(base_name(self.output))
        self.shares = shares(files, reading, self.storage)
        if is_uri(self.output):
            self.storage.check_output(self.output, files)
        else:
            check_destination(self.output, [file.name for file in files if file.name != STDIN])

    def run(self, build: Callable[[Any], object]) -> Counter[str]:
        """Runs the pipeline that `build` fills. Gives the counters, if the runner has any."""
        try:
            pipeline = beam.Pipeline(self.runner, self.options)
        except ValueError as error:
            reason = " ".join(str(error).split())
            raise _errors.OptionError(f"Beam refused its options: {reason}") from None
        build(pipeline)
        try:
            result = pipeline.run()
            state = result.wait_until_finish()
        except _errors.EpimineError as error:
            raise type(error)(_STAGE.sub("", str(error))) from error
        except Exception as error:
            # From another process, a worker's exception arrives as the text of its traceback.
            if not (found := _AS_TEXT.findall(str(error))):
                raise
            name, message = found[-1]
            raise getattr(_errors, name, _errors.InputError)(_STAGE.sub("", message)) from error
        if state != "DONE":
            raise _errors.EpimineError(f"the job ended as {state}: see the runner's log")
        return totals(result)


def not_shared(name: str, option: str) -> _errors.EpimineError:
    return _errors.EpimineError(
        f"the workers wrote {name} to a disk that this machine does not see: "
        f"give {_errors.mention(option)} a shared path or a URI"
    )
