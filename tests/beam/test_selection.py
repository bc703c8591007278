import pyarrow as pa

import epimine
from epimine.connectors.beam import MineMaximalEpisodes


def test_templates_and_filters_give_what_they_give_locally(run):
    texts = ["fan {} stopped", "heat {} rose", "tick {}"]
    rows = [
        {"time": i, "event": texts[i % 3].format(i), "state": "clear" if i % 10 == 0 else "raise"}
        for i in range(60)
    ]
    reading = {"templates": True, "where": {"state": "raise"}, "exclude": "tick <*>", "since": 6}
    options = {"window": 3, "min_support": 12, **reading}
    elements = [*rows[:20], pa.Table.from_pylist(rows[20:])][::-1]
    found = run(elements, MineMaximalEpisodes(**options))
    assert found == sorted(epimine.mine(rows, **options))
    assert (("fan <*> stopped",), ("heat <*> rose",)) in dict(found)
    assert run.counters()["filtered_rows"] == epimine.read(rows, **reading).filtered_rows
