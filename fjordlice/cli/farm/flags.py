"""The flags that the farm commands share, and how they become arguments."""

import re
from collections.abc import Callable
from typing import Any

import click

from fjordlice.cli import options

_POLICY_KEYS = ("method", "delay_days", "rest_days", "by_cage", "restock_days")
_ASSUMPTION_KEYS = ("cages", "weight_kg", "salinity_psu", "fish_counted", "part_share")


def shared(members: int) -> options.Decorator:
    return options.together(click.argument("project", type=options.PATH), model(members))


def model(members: int | None) -> options.Decorator:
    return options.together(
        click.option(
            "--preset",
            metavar="NAME|FILE",
            default="norway",
            show_default=True,
            help="Our fit norway, the published rogaland or aldrin2017, or a file from `farm fit`.",
        ),
        click.option("--farm", "farms", multiple=True, metavar="ID", help="A farm. Repeatable."),
        click.option(
            "--area", "areas", multiple=True, metavar="ID", help="An area's farms. Repeatable."
        ),
        click.option(
            "--treatments",
            type=options.PATH,
            help="BarentsWatch's export, or a table of farm_id, date and agent.  "
            "[default: the project's]",
        ),
        click.option(
            "--no-project-treatments",
            "project_treatments",
            flag_value=False,
            default=True,
            help="Leave the project's table of treatments out.",
        ),
        click.option(
            "--treat-as",
            multiple=True,
            metavar="NAME=AGENT",
            help="Give an agent in that table the effect of another. Repeatable.",
        ),
        click.option(
            "--treat-at",
            "--limit",
            "limits",
            cls=options.Renamed,
            multiple=True,
            metavar="[WEEKS:]LICE",
            help="Treat at this many adult females per fish: 0.5, or 16-21:0.2. Repeatable.",
        ),
        click.option("--method", metavar="AGENT", help="What to treat with.  [default: thermal]"),
        click.option("--delay-days", type=int, help="From count to treatment.  [default: 4]"),
        click.option("--rest-days", type=int, help="Least time between treatments.  [default: 14]"),
        click.option(
            "--by-cage", is_flag=True, default=None, help="Judge and treat each cage alone."
        ),
        click.option(
            "--cleaner-fish",
            multiple=True,
            metavar="KIND=SHARE",
            help="Keep wrasse or lumpsucker per salmon, such as wrasse=0.05. Repeatable.",
        ),
        click.option("--restock-days", type=int, help="Between top-ups of those.  [default: 28]"),
        click.option("--weight-kg", type=float, help="Of the fish.  [default: 1.73]"),
        click.option("--salinity-psu", type=float, help="Of the water.  [default: 33]"),
        click.option(
            "--part-share",
            type=float,
            help="Share of the cages in a treatment of part of a farm.  [default: 0.5]",
        ),
        click.option(
            "--members", type=int, default=members, show_default=True, help="Size of the ensemble."
        ),
        options.seed,
        options.res(800),
    )


assumed_cages = options.together(
    click.option("--cages", type=int, help="Equal cages on each farm.  [default: 4]"),
    click.option("--fish-counted", type=int, help="In each cage, weekly.  [default: 20]"),
)
cage_table = options.together(
    click.option(
        "--cage-table", type=options.PATH, help="Own fish, weight and water by cage and date."
    ),
    click.option("--moves", type=options.PATH, help="Fish moved between those cages."),
)
own_farms = options.together(
    cage_table,
    click.option(
        "--parameter-uncertainty",
        is_flag=True,
        help="Draw each member's published parameters too (not aldrin2017).",
    ),
    options.out("The folder for tables and charts.", required=True),
    options.charts,
)
output = options.together(options.decimal_comma, options.overwrite, options.verbosity)


def _number(text: str, flag: str) -> float:
    try:
        return options.NUMBER.convert(text, None, None)
    except click.BadParameter as error:
        raise click.BadParameter(error.message, param_hint=flag) from None


def _put(values: dict[Any, Any], key: object, value: object, flag: str) -> None:
    if values.setdefault(key, value) != value:
        what = f"Week {key}" if isinstance(key, int) else repr(key)
        raise click.BadParameter(f"{what} is given two values. Keep one.", param_hint=flag)


def _pairs(texts: tuple[str, ...], flag: str) -> dict[str, str]:
    if lone := [text for text in texts if "=" not in text]:
        raise click.BadParameter(f"{lone[0]!r} lacks an '='. See --help.", param_hint=flag)
    pairs: dict[str, str] = {}
    for name, _, value in (text.rpartition("=") for text in texts):
        _put(pairs, name.strip(), value.strip(), flag)
    return pairs


def _limits(texts: tuple[str, ...], flag: str = "--treat-at") -> dict[str, Any]:
    """
    >>> _limits(("0,5", "52-1:0.2"))
    {'limit': 0.5, 'weekly_limits': {52: 0.2, 53: 0.2, 1: 0.2}}
    """
    limit: float | None = None
    weekly: dict[int, float] = {}
    for text in texts:
        weeks, colon, lice = text.rpartition(":")
        if not colon and limit is None:
            limit = _number(lice, flag)
            continue
        match = re.fullmatch(r"(\d+)(?:-(\d+))?", weeks.strip())
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not (1 <= first <= 53 and 1 <= last <= 53):
            raise click.BadParameter(
                f"{text!r} needs ISO weeks, as in 16-21:0.2. Only one limit can be without.",
                param_hint=flag,
            )
        for step in range((last - first) % 53 + 1):
            _put(weekly, (first + step - 1) % 53 + 1, _number(lice, flag), flag)
    return {"limit": limit, "weekly_limits": weekly}


def arguments(choices: dict[str, Any]) -> dict[str, Any]:
    """Gather the flags into the objects that the API takes."""
    from fjordlice.models.farm.conditions import FarmAssumptions
    from fjordlice.models.farm.policy import TreatmentPolicy

    def given(keys: tuple[str, ...]) -> dict[str, Any]:
        return {key: value for key in keys if (value := choices.pop(key, None)) is not None}

    rules, limits = given(_POLICY_KEYS), choices.pop("limits")
    against = choices.pop("against", ())
    cleaners = _pairs(choices.pop("cleaner_fish"), "--cleaner-fish")
    for key in rules:
        needed, flag = (
            (cleaners, "--cleaner-fish")
            if key == "restock_days"
            else (limits or against, "--treat-at")
        )
        if not needed:
            raise click.UsageError(f"--{key.replace('_', '-')} does nothing without {flag}.")
    shares = {kind: _number(share, "--cleaner-fish") for kind, share in cleaners.items()}
    if limits or cleaners:
        choices["policy"] = TreatmentPolicy(**_limits(limits), cleaner_fish=shares, **rules)
    if against:
        other = _limits(against, "--against")
        choices["against"] = TreatmentPolicy(**other, cleaner_fish=shares, **rules)
    choices["assumptions"] = FarmAssumptions(**given(_ASSUMPTION_KEYS))
    return choices | {"treat_as": _pairs(choices["treat_as"], "--treat-as")}


def carry_out(function: Callable[..., Any], choices: dict[str, Any]) -> Any:
    from fjordlice.project.project_file import load_project
    from fjordlice.storage.safe_files import check_output

    out, project = choices.pop("out"), load_project(choices.pop("project"))
    how = {
        key: choices.pop(key) for key in ("charts", "decimal_comma", "overwrite") if key in choices
    }
    how["decimal_comma"] |= project.output.decimal_comma
    if out is not None:
        check_output(out, how["overwrite"], folder=True)
    result = function(project, **arguments(choices))
    if out is not None:
        result.write(out, **how)
    return result
