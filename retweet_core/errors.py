"""The package's one error and one warning, and the helpers that raise them."""

import inspect
import numbers
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_QUIET = ContextVar("quiet", default=False)


class InputError(ValueError):
    """A file or an argument cannot be used. The message gives the cause and the remedy."""


class FitWarning(UserWarning):
    """A result needs care: its chains did not converge, or it presses against a bound."""


@contextmanager
def quietly() -> Iterator[None]:
    """Silence ``warn`` on this thread. Threads share Python's filters, and garble them."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


def warn(label: str, messages: Iterable[str]) -> None:
    """Raise a FitWarning for each message, at the line that called into the package."""
    if _QUIET.get():
        return
    frame, depth = inspect.currentframe(), 1
    ours = (__package__, "contextlib")  # The second is the frame of a decorator.
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in ours:
        frame, depth = frame.f_back, depth + 1
    for message in messages:
        warnings.warn(f"{label}: {message}", FitWarning, stacklevel=depth)


def require_choice(name: str, value: str, choices: Collection[str]) -> None:
    """Refuse a ``value`` that is not one of ``choices``."""
    if value not in choices:
        raise InputError(f"{name} is {value!r}; use one of {', '.join(map(repr, choices))}.")


def require_whole(name: str, value: object, least: int) -> None:
    """Refuse a ``value`` that is not a whole number of at least ``least``."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}; use a whole number of at least {least:,}.")
