"""``sources.json``: the address, time, hash and licence of each fetched file in its folder."""

import datetime as dt
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pydantic import AwareDatetime, BaseModel, ValidationError

from fjordlice.inputs.parsing.containers import reading
from fjordlice.storage.hashes import file_hashes
from fjordlice.storage.safe_files import new_file
from spatial.errors import InputError

MANIFEST = "sources.json"
FORMAT = 1


class Origin(BaseModel):
    """Where one file came from. ``fetched`` is when its present content came."""

    title: str
    publisher: str
    licence: str
    notice: str = ""
    address: str
    #: The host that answered in the publisher's place, if any.
    mirror: str | None = None
    fetched: AwareDatetime
    sha256: str
    #: The record is written before its file. Should a kill come between, this tells the file that
    #: stayed from one that the user has edited.
    replaces_sha256: str | None = None
    rows: int
    summary: str
    state: dict[str, Any] = {}


class _Stamp(BaseModel):
    format: int


class _Manifest(_Stamp):
    files: dict[str, Origin]


def read_manifest(folder: Path) -> dict[str, Origin]:
    """The origins by file name; none if nothing has been fetched into ``folder``."""
    if not (path := folder / MANIFEST).exists():
        return {}
    with reading(path):
        text = path.read_text("utf-8-sig", "replace")
    try:
        if (stamp := _Stamp.model_validate_json(text).format) > FORMAT:
            raise InputError(
                f"{path} has format {stamp}, and this version of fjordlice reads up to {FORMAT}. "
                "Upgrade fjordlice."
            )
        return _Manifest.model_validate_json(text).files
    except ValidationError as error:
        raise InputError(
            f"{path} is damaged. Delete it, and run `fjordlice fetch` with --overwrite."
        ) from error


def write_manifest(folder: Path, origins: dict[str, Origin]) -> None:
    """Replace the record in ``folder``."""
    text = _Manifest(format=FORMAT, files=origins).model_dump_json(indent=2, exclude_none=True)
    with new_file(folder / MANIFEST, overwrite=True) as staged:
        staged.write_bytes(f"{text}\n".encode())


def credits_for(paths: Iterable[Path]) -> list[dict[str, str]]:
    """For each of ``paths`` that has a record beside it, what `Content.sources` shows."""
    credits = []
    for path in paths:
        if origin := read_manifest(path.parent).get(path.name):
            with reading(path):
                edited = file_hashes([path])[0]["sha256"] != origin.sha256
            mirror = f" (through the mirror {origin.mirror})" if origin.mirror else ""
            credits.append(
                {
                    "name": path.name + (" (edited since it was fetched)" if edited else ""),
                    "publisher": origin.publisher + mirror,
                    "url": origin.address,
                    "fetched": f"{origin.fetched.astimezone(dt.UTC):%Y-%m-%dT%H:%M:%SZ}",
                    "sha256": origin.sha256,
                    "licence": origin.licence,
                    "credit": origin.notice or origin.publisher,
                }
            )
    return credits
