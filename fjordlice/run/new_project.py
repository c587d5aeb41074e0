"""A project file for the public data of one year."""

import json
import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Literal

from fjordlice.base.findings import quoted
from fjordlice.base.notes import Notes
from fjordlice.download import updating
from fjordlice.inputs.production_areas import in_order, official_name
from fjordlice.run.fetching import FIRST_OPEN_YEAR, INPUTS, MATTILSYNET_FILE, check_year
from fjordlice.storage.safe_files import new_file
from spatial.errors import InputError

#: Production areas came in October 2017, and with them the stock of each.
_FIRST_YEAR_BY_AREA = 2018
_LICE_FILES = {
    "mattilsynet": (MATTILSYNET_FILE, MATTILSYNET_FILE),
    "barentswatch": ("lice_barentswatch.csv", "treatments_barentswatch.csv"),
}

_PROJECT = """\
# Run it:               fjordlice run project.toml -o out
# Get the latest data:  fjordlice fetch project.toml
year = {year}

[grid]
resolution = {resolution:g}  # metres; 800 gives a quick first look
{areas_line}

# Fetched files, with their sources and licences in {inputs}/sources.json. Name a file of your
# own in place of one, and fetch leaves it alone.
[inputs]
lice = "{inputs}/{lice}"  # the whole country, with the years around
treatments = "{inputs}/{treatments}"
register = ["{inputs}/register.csv", "{inputs}/withdrawn_sites.xml"]
biomass = "{inputs}/stock_by_{region}.csv"  # shared among the farms, as their own is not public
rivers = "{inputs}/rivers.geojson"  # mouths only: weighted means need spawning targets
areas = "{inputs}/{areas}_areas.geojson"
border = "{inputs}/border.geojson"

[pressure]
weeks = [14, 39]  # the weeks to map: April to September

[salmon]
preset = "vi2022"

# Remove this section to leave out sea trout.
[trout]

# Should a service move, give its new address:
# [download.addresses]
# rivers = "https://..."
"""


def init_project(
    folder: str | PathLike[str],
    *,
    year: int | None = None,
    areas: Sequence[str | int] = (),
    resolution_m: float | None = None,
    lice_from: Literal["mattilsynet", "barentswatch"] | None = None,
    proposed_areas: bool = False,
    overwrite: bool = False,
    notes: Notes | None = None,
) -> Path:
    """Write a project file for salmon and sea trout. `fetch_project` then gets its inputs.

    Parameters
    ----------
    folder : path
        Where ``project.toml`` goes.
    year : int, optional
        The season, from 2012. By default the present year.
    areas : list of int or str
        Production areas to limit the run to. By default the whole coast.
    resolution_m : float, optional
        Cell size in metres; 100 by default.
    lice_from : {"mattilsynet", "barentswatch"}, optional
        By default Mattilsynet from 2024, and BarentsWatch, which needs an account, before that.
    proposed_areas : bool
        Use Havforskningsinstituttet's 28 proposed areas. An area such as ``"4A"`` implies it.
    overwrite : bool
        Replace a project file with other content.
    notes : Notes, optional
        Collects the warnings.

    Returns
    -------
    pathlib.Path
        The project file.
    """
    year = updating.clock().year if year is None else year
    source = lice_from or ("mattilsynet" if year >= FIRST_OPEN_YEAR else "barentswatch")
    if source not in _LICE_FILES:
        raise InputError(f"Lice come from mattilsynet or barentswatch, not {quoted(source)}.")
    check_year(year, source == "mattilsynet", notes or Notes())
    resolution_m = 100 if resolution_m is None else resolution_m
    if not 0 < resolution_m < float("inf"):
        raise InputError(f"The cell size is {resolution_m}. Give it in metres, such as 100.")
    chosen = in_order(map(_area_id, [areas] if isinstance(areas, str | int) else areas))
    listed = ", ".join(area if area.isdigit() else json.dumps(area) for area in chosen)
    proposed = proposed_areas or any(re.search("[A-Z]", area) for area in chosen)
    text = _PROJECT.format(
        year=year,
        resolution=resolution_m,
        areas_line=f"areas = [{listed}]  # farms outside them count too"
        if chosen
        else "# areas = [3, 4]  # to limit the run to some areas",
        inputs=INPUTS,
        lice=_LICE_FILES[source][0],
        treatments=_LICE_FILES[source][1],
        region="area" if year >= _FIRST_YEAR_BY_AREA else "county",
        areas="proposed" if proposed else "production",
    )
    path = Path(folder) / "project.toml"
    # The same command again finishes an `init` that was interrupted.
    if not (path.is_file() and path.read_bytes() == text.encode()):
        with new_file(path, overwrite) as staged:
            staged.write_bytes(text.encode())
    return path


def _area_id(area: str | int) -> str:
    if not (name := "".join(official_name(str(area)))):
        raise InputError(
            f"There is no area {quoted(area)}. Give a production area from 1 to 13, or one of the "
            "28 proposed areas, such as 4A."
        )
    return name
