"""What the table of tools is made of, and the fields that several tools share."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Field:
    """A parameter of an algorithm, and the ``flag`` that passes it on; none for an argument.

    ``kind`` is a key of `parameters.KINDS`. Neighbours with one flag are its several values.
    """

    name: str
    label: str
    kind: str
    flag: str = ""
    default: object = None
    required: bool = False
    advanced: bool = False
    #: Of a choice: the program's word, and the label.
    choices: dict[str, str] = field(default_factory=dict)
    #: Of a file: its suffixes. Of an id field: the parameter that holds its layer.
    of: str = ""


@dataclass(frozen=True)
class Tool:
    """An algorithm that runs one command."""

    name: str
    command: str
    group: str
    title: str
    help: str
    fields: tuple[Field, ...]
    #: Further outputs, by their name: the label, and the path within the folder ``OUTPUT``.
    products: dict[str, tuple[str, str]] = field(default_factory=dict)


def output(label: str, kind: str, suffixes: str = "") -> Field:
    return Field("OUTPUT", label, kind, "--out", required=True, of=suffixes)


def cell_size(default: int | None = None) -> Field:
    return Field("RESOLUTION", "Cell size (m)", "integer", "--res", default)


def id_field(layer: str) -> Field:
    return Field("ID_FIELD", "Field with ids", "field", "--id-field", of=layer)


def max_snap(default: int) -> Field:
    label = "Move points on land to the sea by at most (m)"
    return Field("MAX_SNAP", label, "integer", "--max-snap", default, advanced=True)


def runs(required: int) -> tuple[Field, ...]:
    """QGIS has no parameter for several folders."""
    labels = ("Second run", "Third run", "Fourth run", "Fifth run")
    return RUN, *(
        Field(f"RUN_{number}", label, "folder", required=number <= required, advanced=number > 3)
        for number, label in enumerate(labels, 2)
    )


PROJECT = Field("PROJECT", "Project file", "file", required=True, of="toml")
RUN = Field("RUN", "Folder of a run", "folder", required=True)
RIVERS = Field("RIVERS", "River mouths", "points", required=True)
FROM = Field("FROM", "From points", "points", required=True)
MAX_KM = Field("MAX_KM", "Longest distance (km)", "number", "--max-km")
LIMIT = Field("LIMIT", "Smolt mortality to allow (%)", "number", "--limit", 10)
WEEKS = Field("WEEKS", "First and last week, such as 18-24", "weeks", "--weeks")
EXTENT = Field("EXTENT", "Extent", "extent", "--bounds")
NO_MAPS = Field("NO_MAPS", "Tables only, no maps", "switch", "--no-maps", advanced=True)
NO_TROUT = Field("NO_TROUT", "Leave out the sea trout", "switch", "--no-trout", advanced=True)
COST = (
    Field("COST", "Cost raster (plain sea is 1)", "raster", "--cost", advanced=True),
    Field(
        "COST_GAPS",
        "Sea without a cost: nearest, barrier or a number",
        "text",
        "--cost-gaps",
        advanced=True,
    ),
)
SEA = (
    Field("COAST", "Land polygons (default: OpenStreetMap)", "polygons", "--coast", advanced=True),
    Field("CRS", "CRS to compute in", "crs", "--crs", "EPSG:25833", advanced=True),
)
LANGUAGE = Field(
    "LANGUAGE",
    "Language of maps and reports",
    "language",
    "--language",
    advanced=True,
    choices={"en": "English", "nb": "Norwegian Bokmål"},
)
OVERWRITE = Field("OVERWRITE", "Replace earlier results in the folder", "switch", "--overwrite")
RESULTS = (
    Field(
        "DECIMAL_COMMA", "Tables for Norwegian Excel", "switch", "--decimal-comma", advanced=True
    ),
    OVERWRITE,
    Field("LOAD", "Add the results to the map", "load", default=True),
    output("Folder for the results", "new folder"),
)
REPORT = {"REPORT": ("Report", "report.html")}
