"""A stop in a pass over the rows loses nothing."""

import numpy as np
import pyarrow as pa
import pytest

import epimine
from epimine import _core

ROWS = 200_000


def filled(**options):
    builder, numbers = epimine.SequenceBuilder(**options), np.arange(ROWS)
    builder.add_batch(pa.table({"time": numbers // 3, "event": numbers // 1000}))
    return builder


def stopped():
    control = _core.Control()
    control.cancel()
    return control


@pytest.mark.parametrize("horizon", [10, 60_000])
def test_the_next_call_completes_forget_before(monkeypatch, horizon):
    builder, expected, control = filled(), filled(), stopped()
    with monkeypatch.context() as patch:
        patch.setattr(_core, "Control", lambda: control)
        # Each call gets one slice further, so the second is stopped in the work of the first.
        for _ in range(2):
            with pytest.raises(_core.Stopped):
                builder.forget_before(horizon)
    expected.forget_before(horizon)
    for each in (builder, expected):
        each.add(7, 1)
    assert builder.finalize().event_supports() == expected.finalize().event_supports()


@pytest.mark.parametrize("options", [{}, {"resolution": 7}, {"debounce": 2}])
def test_finalize_may_be_stopped_at_any_moment(options):
    """The core's own tests stop the last pass for certain. Here that is a matter of timing."""
    builder, expected = filled(**options), filled(**options).finalize()
    timeout, sequence = 1e-9, None
    while sequence is None:
        try:
            sequence = builder._finalize(_core.Control(timeout))
        except _core.Stopped:
            timeout = timeout * 1.05 + 2e-5
    assert timeout > 1e-9
    assert sequence.__getstate__() == expected.__getstate__()
