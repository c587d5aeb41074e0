"""Unpacking the default coastline while a first command still loads its libraries and inputs."""

from collections.abc import Iterator
from contextlib import contextmanager

from fjordlice.storage.cache_place import cache_folder
from spatial.child import Child

_UNPACK = "spatial.openstreetmap:unpack_ahead"

_started: list[Child] = []


@contextmanager
def on_the_coastline() -> Iterator[None]:
    """If the cache holds no coast at all, start the child that this block is likely to need."""
    if not any((cache_folder() / "coast").glob("*.bundle")):
        _started.append(Child(_UNPACK))
    try:
        yield
    finally:
        call_off()


def unpacking_child() -> Child:
    """The child that has a head start, or else a new one. The caller closes it."""
    return _started.pop() if _started else Child(_UNPACK)


def call_off() -> None:
    """End the child, if nobody has taken it."""
    while _started:
        _started.pop().close()
