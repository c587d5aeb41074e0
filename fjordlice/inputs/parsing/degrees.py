"""Angles as charts, plotters and hand-held receivers show them."""

import re

_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_GAP = r"(?:\s*{}\s*|[\s:-]+)"
_DEGREE, _MINUTE, _SECOND = "[°º˚D*]", "['′’´`M]", "(?:[\"″”]|['′’´`]{2})"
_ANGLE = re.compile(
    rf"{_PART}(?:{_GAP.format(_DEGREE)}{_PART}(?:{_GAP.format(_MINUTE)}{_PART}\s*{_SECOND}?"
    rf"|\s*{_MINUTE})?|\s*{_DEGREE})?"
)
_WITH_SIDE = re.compile(r"([NSEØWV+-]?)\s*(.*?)\s*([NSEØWV]?)", re.DOTALL)
#: Degrees and minutes run together, as in 5940.500N.
_NMEA = re.compile(r"(\d{2,3})(\d\d[.,]\d+)")
_LONGEST = 40


def parse_degrees(text: str) -> float | None:
    """Decimal degrees, or None for other text. Raises a ValueError that completes "<the cell> ...".

    >>> parse_degrees("N 59° 40.500"), parse_degrees("5 30 36 V"), parse_degrees("5940.5N")
    (59.675, -5.51, 59.675)
    """
    text = re.sub(r"(?<=M)(\s*[\d.,]+)S", r'\1"', text[: _LONGEST + 1].upper())  # 59d40m30s
    sided = _WITH_SIDE.fullmatch(text)
    if not sided or len(text) > _LONGEST or (sided[1] and sided[3]):
        return None
    side = sided[1] or sided[3]
    match = _ANGLE.fullmatch(sided[2]) or (side.isalpha() and _NMEA.fullmatch(sided[2]))
    if not match:
        return None
    parts = [float(part.replace(",", ".")) for part in match.groups() if part]
    if not all(part.is_integer() for part in parts[:-1]):
        return None
    if any(part >= 60 for part in parts[1:]):
        raise ValueError("has 60 or more minutes or seconds. Correct the cell.")
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return -degrees if side in ("-", "S", "W", "V") else degrees
