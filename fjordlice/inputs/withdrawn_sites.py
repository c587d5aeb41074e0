"""The sites that have left the aquaculture register, from Fiskeridirektoratet's WFS."""

import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from fjordlice.base.findings import counted, describe, listing
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing import containers
from fjordlice.inputs.parsing.source import PathOrSource, Source, as_source

_FEATURE_COLLECTION = re.compile(rb"(\xef\xbb\xbf)?\s*(<\?xml.*?>\s*)?<(\w+:)?FeatureCollection")
_LON, _LAT = (-10.0, 35.0), (56.0, 82.0)


def is_site_list(source: Source) -> bool:
    """Whether the file is an answer from a WFS, and no table."""
    path = source.path
    return path.is_file() and bool(_FEATURE_COLLECTION.match(containers.first_bytes(path)))


def read_withdrawn_sites(path: PathOrSource, *, notes: Notes | None = None) -> pd.DataFrame:
    """``farm_id``, ``name``, ``lon`` and ``lat`` of each site that has a position in Norway."""
    source, notes = as_source(path), notes or Notes()
    with containers.open_bytes(source.path) as file:
        content = file.read()
    try:
        sites = parse_sites(content)
    except ValueError as error:
        raise containers.damaged(source.path, error) from error
    placed = sites["lon"].between(*_LON) & sites["lat"].between(*_LAT)
    if not placed.all():
        notes.warn(
            f"{source}: left out {counted((~placed).sum(), 'site')} without a position in Norway "
            f"({listing(sites['farm_id'][~placed])})."
        )
    describe(notes, f"{source}: the positions of {counted(placed.sum(), 'withdrawn site')}")
    return sites[placed].drop_duplicates("farm_id", keep="last")


def parse_sites(content: bytes) -> pd.DataFrame:
    """Every site in the XML. A `ValueError` says why it is not the whole list."""
    if not _FEATURE_COLLECTION.match(content) or b"<!DOCTYPE" in content:
        raise ValueError("it is no collection of features")
    try:
        root = ElementTree.fromstring(content)
    except ElementTree.ParseError as error:
        raise ValueError(f"its XML is broken, with {error}") from error
    members = root.findall("{*}member") + root.findall("{*}featureMember")
    matched, returned = root.get("numberMatched", ""), root.get("numberReturned", "")
    if matched.isdecimal() and returned.isdecimal() and int(returned) < int(matched):
        raise ValueError(f"it has {returned} of {matched} sites")
    rows = [
        (number, member.findtext(".//{*}navn"), *_lon_lat(member.findtext(".//{*}pos") or ""))
        for member in members
        if (number := (member.findtext(".//{*}loknr") or "").strip())
    ]
    if members and not rows:
        raise ValueError("its sites have no field loknr")
    sites = pd.DataFrame(rows, columns=["farm_id", "name", "lon", "lat"])
    return sites.astype({"lon": float, "lat": float})


def _lon_lat(position: str) -> tuple[float, float]:
    """The service gives latitude first. In Norway it is the larger, whichever comes first.

    >>> _lon_lat("59.26 5.16")
    (5.16, 59.26)
    """
    try:
        lon, lat = sorted(map(float, position.split()[:2]))
    except ValueError:
        return np.nan, np.nan
    return lon, lat
