"""The examples in the public docstrings give what they show."""

import doctest
import inspect
import io

import pytest

import epimine

PUBLIC = {name: getattr(epimine, name) for name in epimine.__all__}
# Exceptions and plain records have nothing to show.
CALLS = [
    name
    for name, thing in PUBLIC.items()
    if not (inspect.isclass(thing) and issubclass(thing, Exception | tuple))
]


@pytest.mark.parametrize("name", CALLS)
def test_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    finder = doctest.DocTestFinder(recurse=inspect.isclass(PUBLIC[name]))
    runner = doctest.DocTestRunner()
    for test in finder.find(PUBLIC[name], name, module=False, globs={"epimine": epimine, "io": io}):
        runner.run(test)
    assert runner.tries > 0
    assert runner.failures == 0
