"""Bringing a folder of inputs up to date. A file is replaced only by one that can be read."""

import datetime as dt
import hashlib
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from filelock import FileLock, Timeout

from fjordlice.base.notes import Notes
from fjordlice.base.progress import stage
from fjordlice.download.client import Client, ServiceError
from fjordlice.download.datasets import Dataset
from fjordlice.download.manifest import Origin, read_manifest, write_manifest
from fjordlice.download.orders import Delivery, Held, Order, check_not_shrunk
from fjordlice.inputs.parsing.containers import reading
from fjordlice.storage.safe_files import new_file, writing
from spatial.errors import InputError


@dataclass(frozen=True)
class Outcome:
    """What became of one file. ``text`` tells what it holds, or why it was not fetched."""

    file: str
    status: Literal["new", "updated", "unchanged", "kept", "failed"]
    text: str


def clock() -> dt.datetime:
    """The present time, in UTC."""
    return dt.datetime.now(dt.UTC).replace(microsecond=0)


def update_folder(
    folder: Path,
    datasets: Sequence[Dataset],
    year: int,
    client: Client,
    addresses: Mapping[str, str],
    *,
    overwrite: bool,
    notes: Notes,
) -> list[Outcome]:
    """Fetch each of ``datasets`` into ``folder``. One that fails does not stop the others."""
    outcomes, token_address = [], addresses["barentswatch_token"]
    with _alone_in(folder):
        origins = read_manifest(folder)
        for dataset in datasets:
            address = addresses[dataset.address_key]
            order = Order(client, address, token_address, year, clock(), folder, None, notes)
            try:
                with stage(f"{dataset.title} from {dataset.publisher}"):
                    outcomes.append(_update(dataset, order, origins, overwrite))
            except (ServiceError, InputError) as error:
                outcomes.append(Outcome(dataset.file, "failed", _failure(dataset, order, error)))
    return outcomes


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Keep a second fetch out, and clear away what a killed one has left."""
    lock = FileLock(folder.parent / ".fjordlice-fetch.lock", blocking=False)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except Timeout:
            raise InputError(f"Another fetch is writing to {folder}. Wait for it.") from None
    try:
        for leftover in folder.glob(f".fjordlice-{'[0-9a-f]' * 8}*"):
            shutil.rmtree(leftover, ignore_errors=True)
        yield
    finally:
        lock.release()
        with suppress(OSError):
            Path(lock.lock_file).unlink()


def _update(dataset: Dataset, order: Order, origins: dict[str, Origin], overwrite: bool) -> Outcome:
    path, origin = order.folder / dataset.file, origins.get(dataset.file)
    with reading(path):
        content = path.read_bytes() if path.exists() else b""
    present = _sha256(content) if content else None
    if present and not overwrite:
        if origin is None or present not in (origin.sha256, origin.replaces_sha256):
            order.notes.warn(
                f"{path} has been edited or saved by hand, so it is kept and not brought up to "
                "date. To replace it, delete it or pass --overwrite."
            )
            return Outcome(dataset.file, "kept", "not as it was fetched")
        same_source = (order.address, _mirror(order)) == (origin.address, origin.mirror)
        if present == origin.sha256 and same_source:
            order = replace(order, held=Held(content, origin.state, origin.fetched))

    delivery = dataset.fetch(order)
    if order.held and origin:
        if delivery is None or delivery.content == content:
            if delivery and _lasting(delivery.state) != _lasting(origin.state):
                origins[dataset.file] = origin.model_copy(update={"state": delivery.state})
                write_manifest(order.folder, origins)
            return Outcome(dataset.file, "unchanged", origin.summary)
        check_not_shrunk(delivery.rows, origin.rows)
    assert delivery is not None
    summary = _store(dataset, order, delivery, origins, present)
    if not present:
        return Outcome(dataset.file, "new", summary)
    news = f"{delivery.news}; " if delivery.news and order.held else ""
    was = f" (was {origin.summary})" if origin and origin.summary != summary else ""
    return Outcome(dataset.file, "updated", f"{news}{summary}{was}")


def _store(
    dataset: Dataset,
    order: Order,
    delivery: Delivery,
    origins: dict[str, Origin],
    replaces_sha256: str | None,
) -> str:
    with new_file(order.folder / dataset.file, overwrite=True) as staged:
        staged.write_bytes(delivery.content)
        try:
            summary = dataset.summarise(staged)
        except InputError as error:
            first_fault = str(error).splitlines()[0].replace(str(staged), "the answer")
            raise ServiceError(f"it cannot be read ({first_fault.rstrip('.')})") from error
        origins[dataset.file] = Origin(
            title=dataset.title,
            publisher=dataset.publisher,
            licence=dataset.licence,
            notice=dataset.notice,
            address=order.address,
            mirror=_mirror(order),
            fetched=order.now,
            sha256=_sha256(delivery.content),
            replaces_sha256=replaces_sha256,
            rows=delivery.rows,
            summary=summary,
            state=dict(delivery.state),
        )
        write_manifest(order.folder, origins)
    return summary


def _failure(dataset: Dataset, order: Order, error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    path = order.folder / dataset.file
    kept = " The file from before is kept." if path.exists() else ""
    return (
        f"{dataset.title} from {dataset.publisher}: not fetched, as {error}.{kept} To get the file "
        f"by hand, {dataset.by_hand.format(address=order.address, path=path)}. If the service "
        f"has moved, set `download.addresses.{dataset.address_key}`."
    )


def _lasting(state: Mapping[str, object]) -> dict[str, object]:
    """A server may give new validators for the same content. That is no reason to write."""
    return {key: value for key, value in state.items() if key != "validators"}


def _mirror(order: Order) -> str | None:
    return order.client.mirror.host if order.client.mirror else None


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
