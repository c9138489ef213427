"""Numbers, lengths of time and yes or no."""

import datetime as dt
import re

from scheduler.errors import shown
from scheduler.formats.spelling.words import fold, keyword, keywords, plain

YES = keywords(
    "yes,y,true,ja,j,oui,si,sí,s,sim,tak,ano,áno,kyllä,igen,da,да,так,evet,ναι,はい,是,예,"
    "wahr,vrai,verdadero,vero,waar,sann,sant"
)
NO = keywords(
    "no,n,false,nein,non,nee,nei,nej,não,nie,ne,ei,nem,nu,нет,ні,hayır,όχι,いいえ,否,아니요,falsch,faux,falso,onwaar,usann"
)

_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_UNITS = (
    ("days?|d", "d"),
    ("hours?|hrs?|std|stunden?|heures?|h", "h"),
    ("minute[sn]?|mins?|m", "m"),
    ("seconds?|secs?|s", "s"),
)
_AMOUNT = r"([0-9]+(?:\.[0-9]+)?)"
_DURATION = re.compile("".join(rf"(?:{_AMOUNT}(?:{names})\.?)?" for names, _ in _UNITS))


def read_number(text: str) -> float:
    """Reads a number that has a decimal point, a decimal comma or a percent sign. Other text raises ValueError."""
    digits = plain(text[:100])
    if re.fullmatch(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}", digits):
        readings = f"{digits.replace(',', '')} or {digits.replace(',', '.')}"
        raise ValueError(f"{shown(text)} could be {readings}. Write the one that is meant.")
    bare = digits.removesuffix("%").rstrip().replace(",", ".", 1)
    if len(text) > 100 or not _NUMBER.fullmatch(bare):
        raise ValueError(f"{shown(text)} is not a number.")
    return float(bare) / 100 if digits.endswith("%") else float(bare)


def read_numbers(text: str) -> list[float]:
    """Reads a list of numbers that are separated by semicolons, spaces or commas."""
    listed = plain(text).strip("[]; ")
    if re.fullmatch(r"[-+]?\d+,\d+", listed):
        raise ValueError(f"{shown(text)} could be one number or two. Separate numbers with semicolons.")
    separator = r" ?; ?" if ";" in listed else r",? " if " " in listed else ","
    return [read_number(part) for part in re.split(separator, listed)]


def read_duration(value: object) -> float | str:
    """Reads a cell such as "90 minutes", "1,5 h" or "1:30", and returns a length such as "1h30m".

    A plain number is returned as a number.
    """
    if isinstance(value, dt.time):
        value = dt.timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, dt.timedelta):
        value = f"{value // dt.timedelta(hours=1)}:{value.seconds // 60 % 60:02}:{value.seconds % 60:02}"
    text = fold(str(value)[:100]).replace(" ", "")
    if re.fullmatch(r"[-+]?[\d.,]+(?:e[-+]?\d+)?", text):
        return read_number(text)
    if clock := re.fullmatch(r"([0-9]+)[:h]([0-5][0-9])(?::([0-5][0-9]))?", text):
        return (
            "".join(f"{int(part)}{unit}" for part, unit in zip(clock.groups("0"), "hms", strict=True) if int(part))
            or "0m"
        )
    if not text or not (match := _DURATION.fullmatch(text.replace(",", "."))):
        raise ValueError(f"{shown(str(value))} is not a length of time such as 15m, 3h or 1h30m.")
    if re.fullmatch(r"(?:[\d.]+(?:d|h|min|m|s))+", text):
        return text
    return "".join(amount + unit for amount, (_, unit) in zip(match.groups(), _UNITS, strict=True) if amount)


def read_flag(text: str) -> bool:
    if keyword(text) not in YES | NO | {"1", "0", "on", "off"}:
        raise ValueError(f"{shown(text)} is neither yes nor no (true or false).")
    return keyword(text) in YES | {"1", "on"}
