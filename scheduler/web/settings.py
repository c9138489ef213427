"""Django's settings, from FAIR_SCHEDULER_* variables. The commands put their flags in the same variables."""

import os
import secrets
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import dj_database_url

from scheduler.errors import InputError
from scheduler.web import addresses, limits

_LOOPBACK = ["127.0.0.1", "localhost", "[::1]"]
_HSTS_REACH = ("host", "subdomains", "preload")


def _variable(name: str, default: str = "") -> str:
    return os.environ.get(f"FAIR_SCHEDULER_{name}") or default


def _whole_number(name: str, default: int) -> int:
    text = _variable(name, str(default))
    if not text.isdecimal() or int(text) == 0:
        raise InputError(f'"{text}" is not a whole number above 0.', f"FAIR_SCHEDULER_{name}")
    return int(text)


def _database(url: str, folder: Path) -> dict[str, Any]:
    if not url:
        # FULL: an acknowledged wish also survives a power cut. Deleted plans are overwritten.
        pragmas = "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA secure_delete=ON"
        options = {"init_command": pragmas, "transaction_mode": "IMMEDIATE", "timeout": 30}
        engine = "django.db.backends.sqlite3"
        return {"ENGINE": engine, "NAME": folder / DATABASE_FILE, "OPTIONS": options, "CONN_MAX_AGE": None}
    if url.startswith(("postgres://", "postgresql://")):
        with suppress(ValueError):
            parts = urlsplit(url)
            # Otherwise a part of the password was taken for the host, and an error would show it.
            if "@" not in parts.path + parts.fragment and (parts.path or "@" not in parts.query):
                return dict(dj_database_url.parse(url, conn_max_age=600, conn_health_checks=True))
    cause = "this is not an address such as postgresql://user:password@host/name."
    raise InputError(f"{cause} In a password, write / as %2F, # as %23 and ? as %3F.", "--database")


DATABASE_FILE = "fair-scheduler.sqlite3"
DATA = Path(_variable("DATA", "fair-scheduler-data")).resolve()
DATABASES = {"default": _database(_variable("DATABASE"), DATA)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

_public = addresses.public_address(_variable("URL")) if _variable("URL") else None
PUBLIC_URL = _public.origin if _public else ""
HTTPS = PUBLIC_URL.startswith("https:")
PROXY = addresses.proxy_address(_variable("PROXY", "127.0.0.1"))
ALLOWED_HOSTS = [*_LOOPBACK, _public.host] if _public else _LOOPBACK
CSRF_TRUSTED_ORIGINS = [PUBLIC_URL] if PUBLIC_URL else []

# It signs only the notices between two pages. `startup` puts in the key that a database's servers share.
SECRET_KEY = secrets.token_urlsafe(50)
SECURE_SSL_REDIRECT = CSRF_COOKIE_SECURE = SESSION_COOKIE_SECURE = HTTPS
_hsts = _variable("HSTS", "host")
if _hsts not in _HSTS_REACH:
    raise InputError(f"this must be one of {', '.join(_HSTS_REACH)}.", "FAIR_SCHEDULER_HSTS")
SECURE_HSTS_INCLUDE_SUBDOMAINS = _hsts != "host"
SECURE_HSTS_PRELOAD = _hsts == "preload"
SILENCED_SYSTEM_CHECKS = ["security.W005", "security.W021"]  # they urge those two, which bind other sites as well
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if HTTPS else 0
SECURE_REFERRER_POLICY = "same-origin"
CSRF_COOKIE_HTTPONLY = True
CSRF_FAILURE_VIEW = "scheduler.web.views.errors.stale_form"
DATA_UPLOAD_MAX_MEMORY_SIZE = limits.MAX_BODY_BYTES
DATA_UPLOAD_MAX_NUMBER_FIELDS = 5_000
DATA_UPLOAD_MAX_NUMBER_FILES = 2

SOLVE_MEMORY_MB = _whole_number("MEMORY_MB", 4096)
SOLVE_CORES = _whole_number("CORES", 2)
LEASE_SECONDS = _whole_number("LEASE_SECONDS", 15)
TASKS = {"default": {"BACKEND": "django_tasks_db.DatabaseBackend", "QUEUES": ["solves", "quick"]}}

SENDS_MAIL = bool(_variable("SMTP"))
if SENDS_MAIL:
    _smtp = addresses.smtp_address(_variable("SMTP"))
    if not (_smtp.user + _smtp.password).isascii():
        raise InputError("Python can log in to a mail server only with ASCII characters.", "FAIR_SCHEDULER_SMTP")
    if "@" not in _variable("FROM"):
        raise InputError("e-mail needs a sender, such as rota@example.org.", "FAIR_SCHEDULER_FROM")
    if not PUBLIC_URL:  # or a link in a letter would lead to whatever host some request named
        raise InputError("e-mail needs the address at which people reach this server.", "FAIR_SCHEDULER_URL")
    EMAIL_HOST = _smtp.host.strip("[]")
    EMAIL_PORT = _smtp.port
    EMAIL_HOST_USER = _smtp.user
    EMAIL_HOST_PASSWORD = _smtp.password
    EMAIL_USE_TLS = _smtp.scheme == "smtp+tls"
    EMAIL_USE_SSL = _smtp.scheme == "smtps"
    EMAIL_TIMEOUT = 20
    DEFAULT_FROM_EMAIL = _variable("FROM")

INSTALLED_APPS = ["django.contrib.messages", "django_tasks_db", "scheduler.web"]
MIDDLEWARE = [
    "scheduler.web.middleware.proxy_check",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "scheduler.web.middleware.private_pages",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "scheduler.web.repeats.OnlyOnce",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "scheduler.web.middleware.bounded_verifying",
    "scheduler.web.middleware.FullDisk",
]
ROOT_URLCONF = "scheduler.web.urls"
APPEND_SLASH = False
MESSAGE_STORAGE = "django.contrib.messages.storage.cookie.CookieStorage"
STATIC_URL = "/static/"
STATIC_ROOT = Path(__file__).parent / "static"
WHITENOISE_MAX_AGE = 0  # browsers ask again, so that an upgrade shows at once
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.jinja2.Jinja2",
        "DIRS": [Path(__file__).parent / "templates"],
        "OPTIONS": {"environment": "scheduler.web.templating.environment"},
    }
]
TIME_ZONE = "UTC"
USE_I18N = False

LOGGING_CONFIG = None  # `logs` sets it up
