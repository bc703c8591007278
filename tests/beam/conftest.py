import pickle
import uuid
from pathlib import Path

import pytest

try:
    import apache_beam as beam
    from apache_beam.options.pipeline_options import PipelineOptions

    from epimine.connectors.beam._metrics import totals
except ModuleNotFoundError:
    collect_ignore_glob = ["test_*.py"]


@pytest.fixture
def pipeline():
    """Names its runner, since Beam's default one is a download."""
    return beam.Pipeline("FnApiRunner", PipelineOptions([]))


@pytest.fixture
def run(tmp_path):
    """Applies a transform to elements, and gives the sorted output and the counters.

    The output goes through files, because on Dask a failing assert_that can pass.
    """

    def apply(elements, transform, flags=("--runner=FnApiRunner",)):
        folder = tmp_path / uuid.uuid4().hex
        folder.mkdir()

        def save(item, folder=str(folder)):
            with (Path(folder) / uuid.uuid4().hex).open("wb") as file:
                pickle.dump(item, file)

        pipeline = beam.Pipeline(options=PipelineOptions(list(flags)))
        # Create cannot take beam.Rows among other elements.
        pickled = pipeline | beam.Create(map(pickle.dumps, elements))
        pickled | beam.Map(pickle.loads) | transform | beam.Map(save)
        result = pipeline.run()
        assert result.wait_until_finish() == "DONE"
        apply.counters = lambda: totals(result)
        return sorted(pickle.loads(file.read_bytes()) for file in folder.iterdir())

    return apply
