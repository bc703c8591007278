"""The exceptions that epimine raises."""

from typing import Any


class EpimineError(Exception):
    """The base of every error that epimine raises on purpose."""

    __module__ = "epimine"


class InputError(EpimineError, ValueError):
    """The data cannot be read as an event log."""

    __module__ = "epimine"


class OptionError(EpimineError, ValueError):
    """An option has a value that cannot be used."""

    __module__ = "epimine"


class SearchLimitError(EpimineError):
    """A run stopped at `timeout`, `max_results` or `memory_limit`.

    `partial` is an `Episodes` of what was found until then, with `complete == False`.
    """

    __module__ = "epimine"

    def __init__(self, message: str, partial: Any = None) -> None:
        super().__init__(message)
        self._partial = partial

    @property
    def partial(self) -> Any:
        # Labelling millions of episodes takes seconds, so it waits until they are asked for.
        if callable(self._partial):
            self._partial = self._partial()
        return self._partial

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.partial)
