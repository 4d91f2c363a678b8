"""Report an exception of a user's code with that code's own traceback."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager


class DecoderError(RuntimeError):
    """A user's decoder raised an exception. The message holds its traceback."""


@contextmanager
def users_code(activity: str) -> Iterator[None]:
    """The traceback goes into the message, so that it survives threads, Dask and the console."""
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = error.__traceback__
        while frames and frames.tb_frame.f_globals.get("__name__", "").startswith(_OURS):
            frames = frames.tb_next
        text = "".join(traceback.format_exception(type(error), error, frames)).rstrip()
        raise DecoderError(f"{activity} failed:\n{text}") from error


_OURS = ("polarsim.decoders.own.", "contextlib", "importlib")
