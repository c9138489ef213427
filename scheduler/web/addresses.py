"""Reads the addresses in the server's settings. An error never repeats an address, since it may hold a password."""

import ipaddress
import re
import unicodedata
from typing import NamedTuple
from urllib.parse import unquote

from scheduler.errors import InputError

_WEB_PORTS = {"http": 80, "https": 443}
_SMTP_PORTS = {"smtp": 25, "smtp+tls": 587, "smtps": 465}
# The login runs to the last @, so that a password may hold any character.
_ADDRESS = re.compile(
    r"(?P<scheme>[a-zA-Z+]+)://(?:(?P<login>.*)@)?(?P<host>\[[^\]]+\]|[^:/?#@\s\[\]]+)(?::(?P<port>[0-9]{1,5}))?/*"
)
_LAST_PORT = 65535


class Address(NamedTuple):
    """`host` is spelt as a browser sends it: in ASCII, and in brackets if it is an IPv6 address."""

    scheme: str
    host: str
    port: int
    user: str
    password: str

    @property
    def origin(self) -> str:
        port = "" if self.port == _WEB_PORTS.get(self.scheme) else f":{self.port}"
        return f"{self.scheme}://{self.host}{port}"


def public_address(text: str) -> Address:
    address = _parsed(text, _WEB_PORTS)
    if address is None or address.user or not re.fullmatch(r"[a-z0-9.-]+|\[[0-9a-f:.]+\]", address.host):
        raise InputError("this is not an address such as https://rota.example.org, with no path.", "FAIR_SCHEDULER_URL")
    return address


def smtp_address(text: str) -> Address:
    address = _parsed(text, _SMTP_PORTS)
    if address is None:
        raise InputError("this is not an address such as smtp+tls://user:password@host:587.", "FAIR_SCHEDULER_SMTP")
    return address


def proxy_address(text: str) -> str:
    """An IP address as a socket reports it, or * for any."""
    try:
        return text if text == "*" else str(ipaddress.ip_address(text.strip("[] ")))
    except ValueError:
        raise InputError("this is not one IP address, such as 127.0.0.1, or *.", "FAIR_SCHEDULER_PROXY") from None


def _parsed(text: str, usual_ports: dict[str, int]) -> Address | None:
    match = _ADDRESS.fullmatch(text.strip())
    if match is None or (scheme := match["scheme"].lower()) not in usual_ports:
        return None
    port = int(match["port"] or usual_ports[scheme])
    user, _, password = (match["login"] or "").partition(":")
    try:
        host = _ascii_host(match["host"])
    except ValueError:
        return None
    return Address(scheme, host, port, unquote(user), unquote(password)) if 0 < port <= _LAST_PORT else None


def _ascii_host(host: str) -> str:
    if host.startswith("["):
        return f"[{ipaddress.IPv6Address(host[1:-1])}]"
    # Python's idna codec turns ß into ss, which browsers no longer do.
    labels = unicodedata.normalize("NFKC", host).lower().removesuffix(".").split(".")
    return ".".join(label if label.isascii() else f"xn--{label.encode('punycode').decode()}" for label in labels)
