"""Settings, read from the environment. docs/deployment.md describes each variable."""

import os
from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import environ
from django.utils.functional import SimpleLazyObject

from dr_portal.data_dir import chosen_data_dir, stored_secret

env = environ.Env()

# Settings load before numpy does. The matrices here are small, and extra threads that fight other
# processes for the cores make a fit many times slower.
for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(_variable, "1")

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries templates and static files inside the package; a checkout has them beside it.
_ASSETS = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent

DATA_DIR = chosen_data_dir()
DEBUG = env.bool("DR_PORTAL_DEBUG", False)
# Lazy, so that commands that only read files leave nothing behind.
SECRET_KEY = env.str("DR_PORTAL_SECRET_KEY", "") or SimpleLazyObject(lambda: stored_secret(DATA_DIR))

PORTAL_URL = env.str("DR_PORTAL_URL", "").rstrip("/")
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *env.list("DR_PORTAL_ALLOWED_HOSTS", default=[])]
if PORTAL_URL:
    ALLOWED_HOSTS.append(urlsplit(PORTAL_URL).hostname)
    CSRF_TRUSTED_ORIGINS = [PORTAL_URL]
TRUSTED_PROXY = env.str("DR_PORTAL_TRUSTED_PROXY", "")
if PORTAL_URL.startswith("https://"):
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [r"^health/$"]
    SECURE_HSTS_SECONDS = 365 * 86400
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

INSTALLED_APPS = [
    "dr_portal.cli",
    "dr_portal.web",
    "dr_portal.accounts",
    "dr_portal.jobs",
    "dr_portal.facilities",
    "dr_portal.readings",
    "dr_portal.programs",
    "dr_portal.studies",
    "dr_portal.results",
    "dr_portal.home",
    "dr_portal.uploads",
    "dr_portal.health",
    "dr_portal.weather",
    "dr_portal.review",
    "dr_portal.settlement",
    "dr_portal.methods",
    "dr_portal.reports",
    "dr_portal.backtests",
    "dr_portal.fleet",
    "dr_portal.impacts",
    "dr_portal.api",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "django_htmx",
    "ninja",
    "axes",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "django.middleware.gzip.GZipMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "dr_portal.web.middleware.content_security_policy",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "dr_portal.web.middleware.RefusalMiddleware",
    "axes.middleware.AxesMiddleware",
]

ROOT_URLCONF = "dr_portal.urls"
WSGI_APPLICATION = "dr_portal.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["dr_portal.web.templatetags.portal"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]
FORM_RENDERER = "dr_portal.web.forms.Renderer"

STATIC_URL = "/static/"
_PLOTLY = Path(find_spec("plotly").origin).parent  # type: ignore[union-attr, arg-type]
STATICFILES_DIRS = [_ASSETS / "static", ("plotly", _PLOTLY / "package_data")]
WHITENOISE_USE_FINDERS = True
WHITENOISE_MAX_AGE = 3600

DATABASES: dict[str, dict[str, Any]] = {
    "default": env.db("DATABASE_URL")
    if env.str("DATABASE_URL", "")
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "portal.sqlite3"}
}
DATABASES["default"] |= {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["OPTIONS"] = {
        "init_command": "PRAGMA journal_mode=WAL",
        # Writers queue for the lock at BEGIN, where SQLite can wait for it.
        "transaction_mode": "IMMEDIATE",
        "timeout": 120,
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = env.str("REDIS_URL", "")
JOB_LEASE_S = env.float("DR_PORTAL_JOB_LEASE_S", 60)
JOB_SWEEP_S = env.float("DR_PORTAL_JOB_SWEEP_S", 10)
JOBS_RAISE = False
# How long a recomputation waits for the rest of a burst of changes.
SETTLE_S = env.float("DR_PORTAL_SETTLE_S", 2)
CELERY_BROKER_URL = REDIS_URL or "memory://"
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
# A lost message needs no restoring, and Kombu's attempt at it can stop a worker when Redis has just gone.
CELERY_BROKER_TRANSPORT_OPTIONS = {"socket_connect_timeout": 2, "max_retries": 0, "ack_emulation": False}
CELERY_TASK_DEFAULT_QUEUE = env.str("DR_PORTAL_QUEUE", "dr-portal")
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_MAX_MEMORY_PER_CHILD = 700_000  # kB: a process that a large import has swollen is replaced.
CELERY_BEAT_SCHEDULE_FILENAME = str(DATA_DIR / "schedule")
CELERY_BEAT_SCHEDULE = {
    "sweep": {"task": "dr_portal.jobs.tasks.sweep", "schedule": JOB_SWEEP_S, "options": {"expires": 60}}
}

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = "accounts:login"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "accounts:login"
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_RESET_ON_SUCCESS = True
AXES_LOCKOUT_TEMPLATE = "accounts/locked_out.html"
AXES_VERBOSE = False

EMAIL_ENABLED = bool(env.str("EMAIL_URL", ""))
if EMAIL_ENABLED:
    globals().update(env.email_url("EMAIL_URL"))
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = env.str("DR_PORTAL_FROM_EMAIL", "dr-portal@localhost")

OPEN_METEO_FORECAST_URL = env.str("OPEN_METEO_FORECAST_URL", "")
OPEN_METEO_ARCHIVE_URL = env.str("OPEN_METEO_ARCHIVE_URL", "")
OPEN_METEO_KEY = env.str("OPEN_METEO_KEY", "")

# A form may list every facility of a large program.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 25_000
# For forms and API bodies. Uploaded files go to disk and have a limit of their own.
DATA_UPLOAD_MAX_MEMORY_SIZE = 5_000_000

LANGUAGE_CODE = "en-us"
USE_I18N = False
TIME_ZONE = "UTC"
USE_TZ = True

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "dr_portal": {"level": env.str("DR_PORTAL_LOG_LEVEL", "WARNING")},
        "waitress.queue": {"level": "ERROR"},
    },
}
