"""Fields that are sums over time, and how many values went into each."""

import re
from collections.abc import Callable

from rasters.external.files import Part

_REMEDY = "State how many fields each is the sum of with concentration_summed; 1 means none."
_PER_DAY = {"d": 1, "h": 24, "m": 1440, "s": 86_400}
_SUMMED = r"\b(?:sum|summed|summert|accumulated|akkumulert|integrated)\b"
_DAYS = r"\b(\d+|ten|ti|seven)[- ](?:days?|dager|døgn)\b"


def summed_fields(part: Part, days: float, warn: Callable[[str], None]) -> float:
    """What to divide a field that holds for ``days`` by, to get its mean."""
    words = {key: str(text).lower() for key, text in part.described.items()}
    text = " ".join(words.get(key, "") for key in ("long_name", "comment", "description", "title"))
    method = re.search(r"time\w*: *sum\b(.*)", words.get("cell_methods", ""))
    stated = re.search(_SUMMED, text) and re.search(_DAYS, text)
    if stated:
        days = int({"ten": 10, "ti": 10, "seven": 7}.get(stated[1], stated[1]))
    if method and (every := re.match(r" *\(interval: *([\d.]+) *([dhms])", method[1])):
        return days * _PER_DAY[every[2]] / float(every[1])
    if method or stated:
        warn(
            f"{part.variable} is a sum over time. It is taken for a sum of daily fields, and "
            f"divided by the days of its period. {_REMEDY}"
        )
        return max(days, 1)
    imr = part.variable == "C10" and "fromdate" in words
    if imr or re.search("ladim.aggregate|crecon", words.get("history", "")):
        source = "IMR's weekly maps are" if imr else "ladim_aggregate writes"
        warn(f"{part.variable} is read as a mean, but {source} sums over time. {_REMEDY}")
    return 1
