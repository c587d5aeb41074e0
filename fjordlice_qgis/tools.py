"""Every algorithm. They are listed here, so that the toolbox is whole without the program."""

from . import fields as f
from .fields import Field, Tool

PROJECTS, MAPS, WHAT_IF, SEA = "1 Projects", "2 Maps and values", "3 What if", "4 By sea"

# fmt: off
TOOLS = (
    Tool(
        "newproject", "init", PROJECTS, "New project with download",
        "Writes a project file in the folder, and downloads the public inputs for it. Years before "
        "2024 need a free API client from BarentsWatch: store its id and secret as the user name "
        "and password of a basic authentication.",
        (
            Field("YEAR", "Year (default: this year)", "integer", "--year"),
            Field("AREAS", "Production areas, such as 3, 4 (default: all)", "list", "--area"),
            f.cell_size(),
            Field("PROPOSED", "Use the 28 proposed areas", "switch", "--proposed-areas",
                  advanced=True),
            Field("NO_FETCH", "Write the project file only", "switch", "--no-fetch", advanced=True),
            Field("ACCOUNT", "BarentsWatch account", "account", advanced=True),
            Field("OVERWRITE", "Replace an earlier project file", "switch", "--overwrite",
                  advanced=True),
            Field("OUTPUT", "Folder for the project", "new folder", required=True),
        ),
        {"PROJECT": ("Project file", "project.toml")},
    ),
    Tool(
        "update", "fetch", PROJECTS, "Update the inputs",
        "Downloads what is new for a project, and tells what that is.",
        (
            f.PROJECT,
            Field("OVERWRITE", "Download all anew, and replace edited files", "switch",
                  "--overwrite"),
            Field("ACCOUNT", "BarentsWatch account", "account", advanced=True),
        ),
    ),
    Tool(
        "check", "check", PROJECTS, "Check a project",
        "Reads all the inputs, shows how each was understood, and lists every problem.",
        (f.PROJECT,),
    ),
    Tool(
        "run", "run", PROJECTS, "Run a project",
        "Computes weekly maps of infection pressure and attachment, and results for each river "
        "and area. If you cancel, the same run in the same folder finishes the job. The results "
        "are not the official assessment.",
        (
            f.PROJECT, f.cell_size(),
            Field("AS_OF", "Use reports up to this week, such as 2021-W18", "text", "--as-of",
                  advanced=True),
            f.NO_MAPS, f.LANGUAGE, *f.RESULTS,
        ),
        {
            **f.REPORT,
            "RIVERS": ("Rivers", "results.gpkg|layername=rivers"),
            "AREAS": ("Areas", "results.gpkg|layername=areas"),
            "ROUTES": ("Routes", "results.gpkg|layername=routes"),
        },
    ),
    Tool(
        "printmap", "map", MAPS, "Print map",
        "Draws a map sheet of a run. The area 'all' gives a PDF with a page for each area, and a "
        "GIF file shows the season week by week.",
        (
            f.RUN,
            Field("AREA", "Area, or all", "text", "--area"),
            Field("WEEK", "Week (default: the peak of the migration)", "text", "--week"),
            Field("QUANTITY", "Map, such as pressure (default: attachment)", "text", "--quantity"),
            f.EXTENT,
            Field("DPI", "Dots per inch", "integer", "--dpi", advanced=True),
            f.LANGUAGE, f.output("Map sheet", "new file", "png pdf svg gif"),
        ),
    ),
    Tool(
        "extract", "extract", MAPS, "Extract values at points or in areas",
        "Gives a run's weekly values at points, or their mean and maximum over the sea in "
        "polygons. Choose one of the two layers.",
        (
            f.RUN,
            Field("POINTS", "Points", "points", "--points"),
            Field("AREAS", "Areas", "polygons", "--areas"),
            Field("ID_FIELD", "Field with ids", "text", "--id-field"),
            Field("QUANTITY", "Quantity", "choice", "--quantity", "pressure", choices={
                "pressure": "Infection pressure",
                "attachment": "Attachment",
                "concentration_mean": "Mean concentration of copepodids",
                "trout_lice_first": "Lice on trout, first summer",
                "trout_lice_second": "Lice on trout, second summer",
            }),
            f.WEEKS,
            Field("ABOVE", "Share of each area's sea above this value", "number", "--above"),
            f.max_snap(1000), f.output("Extracted values", "new layer"),
        ),
    ),
    Tool(
        "accumulate", "accumulate", MAPS, "Accumulated attachment",
        "Sums the lice that attach to a smolt in each cell, between two dates or over the "
        "migration of a river or an area.",
        (
            f.RUN,
            Field("FIRST", "First day or week, such as 2021-05-01", "text", "--from"),
            Field("LAST", "Last day or week", "text", "--to"),
            Field("RIVER", "Or the migration of this river", "text", "--river"),
            Field("AREA", "Or the migration of this area", "text", "--area"),
            f.output("Accumulated attachment", "new raster"),
        ),
    ),
    Tool(
        "compare", "compare", MAPS, "Compare runs",
        "Sets each run beside the one before it, and splits the change in smolt mortality by its "
        "causes.",
        (*f.runs(2), f.NO_MAPS, f.LANGUAGE, *f.RESULTS),
        f.REPORT,
    ),
    Tool(
        "scenario", "scenario", WHAT_IF, "Scenario",
        "Compares a run with the same year after changes to its farms. Give the changes here, or "
        "in a file.",
        (
            f.RUN,
            Field("SCALE", "Multiply the lice by", "number", "--scale"),
            Field("CAP", "Most adult females per fish", "number", "--cap"),
            Field("AREAS", "Only in these areas", "list", "--area"),
            Field("FARMS", "Only on these farms", "list", "--farm"),
            Field("CLOSE", "Close these farms", "list", "--close"),
            f.WEEKS,
            Field("COMING", "Only after the last report of a season in progress", "switch",
                  "--coming", advanced=True),
            Field("MOVE", "Move this farm", "text", "--move", advanced=True),
            Field("MOVE_TO", "Move it to", "place", "--move", advanced=True),
            Field("ADD", "Id of a new farm", "text", "--add", advanced=True),
            Field("ADD_AT", "Place of the new farm", "place", "--add", advanced=True),
            Field("ADD_FISH", "Number of fish", "integer", "--add", advanced=True),
            Field("ADD_LICE", "Adult females per fish", "number", "--add", advanced=True),
            Field("CHANGES", "File of changes", "file", advanced=True, of="toml"),
            Field("PROPORTIONAL", "Let lice follow pressure one to one, as quotas do", "switch",
                  "--proportional"),
            f.NO_MAPS, f.NO_TROUT, f.LANGUAGE, *f.RESULTS,
        ),
        f.REPORT,
    ),
    Tool(
        "quota", "quota", WHAT_IF, "Lice quota",
        "Finds how many adult female lice each area can hold, from runs of one or more years.",
        (
            *f.runs(1), f.LIMIT,
            Field("AREAS", "Other areas than the run's", "polygons", "--areas", advanced=True),
            Field("ID_FIELD", "Field with ids", "field", "--id-field", advanced=True, of="AREAS"),
            f.LANGUAGE, *f.RESULTS,
        ),
    ),
    Tool(
        "plan", "plan", WHAT_IF, "Plan to reach a limit",
        "Finds the least that farms must do to bring areas or rivers down to a limit of smolt "
        "mortality.",
        (
            *f.runs(1),
            Field("AREAS", "Areas", "list", "--area"),
            Field("RIVERS", "Rivers", "list", "--river"),
            f.LIMIT,
            Field("BY", "Measure", "choice", "--by", "cut", choices={
                "cut": "The smallest total cut",
                "cap": "A common limit of lice per fish",
                "close": "Close the fewest farms",
            }),
            f.WEEKS,
            Field("EXEMPT", "Leave these farms alone", "list", "--exempt", advanced=True),
            Field("FLOOR", "Fewest females per fish that a cut may ask for", "number", "--floor",
                  advanced=True),
            f.LANGUAGE, *f.RESULTS,
        ),
        {**f.REPORT, "CHANGES": ("File of changes", "changes.toml")},
    ),
    Tool(
        "siting", "siting", WHAT_IF, "Harm from a new farm, by site",
        "Maps the harm to wild fish that a farm of a given size would do from each cell of sea. It "
        "says nothing of whether a site suits farming.",
        (
            f.RUN,
            Field("FISH", "Number of fish", "integer", "--fish", 1_000_000, required=True),
            Field("LICE", "Adult females per fish", "number", "--lice-per-fish", 0.2, True),
            f.NO_TROUT, f.LANGUAGE, *f.RESULTS,
        ),
        f.REPORT,
    ),
    Tool(
        "distance", "distance", SEA, "Distance by sea",
        "Maps the distance by sea, in metres, to the nearest of the points.",
        (
            f.FROM, f.cell_size(100), f.MAX_KM, f.EXTENT, *f.COST, *f.SEA, f.max_snap(2000),
            f.output("Distance by sea", "new raster"),
        ),
    ),
    Tool(
        "distancetable", "distance", SEA, "Distance by sea between points",
        "Gives the distance by sea, in metres, from each point to each of the others, or to each "
        "point of a second layer. A GeoPackage gets the paths as lines.",
        (
            f.FROM, f.id_field("FROM"), Field("TO", "To points", "points"),
            Field("TO_ID_FIELD", "Field with their ids", "field", "--target-id-field", of="TO"),
            f.cell_size(100), f.MAX_KM, *f.COST, *f.SEA, f.max_snap(2000),
            f.output("Distances", "new layer"),
        ),
    ),
    Tool(
        "routes", "routes", SEA, "Smolt routes",
        "Traces the shortest way by sea from each river mouth to the 12-nautical-mile line.",
        (
            f.RIVERS, f.id_field("RIVERS"),
            Field("BORDER", "12-nautical-mile line (default: approximate)", "lines", "--border"),
            f.cell_size(100), *f.COST, *f.SEA, f.max_snap(6000), f.output("Routes", "new layer"),
        ),
    ),
    Tool(
        "occupancy", "occupancy", SEA, "Sea-trout occupancy",
        "Maps the share of its time at sea that a trout from these rivers spends in each cell.",
        (
            f.RIVERS,
            Field("SIZE", "Size of the fish", "choice", "--size", "small", choices={
                "small": "Under 18 cm", "medium": "18 to 27 cm", "large": "Over 27 cm",
            }),
            f.cell_size(800), f.EXTENT, *f.SEA, f.max_snap(6000),
            f.output("Sea-trout occupancy", "new raster"),
        ),
    ),
)
# fmt: on
