"""Settings, all from the environment. docs/operations.md lists the variables."""

from pathlib import Path
from typing import Any

import environ

from accessbilling import environment
from accessbilling.environment import required, text
from accessbilling.home import broker_socket

env = environ.Env()
PACKAGE = Path(__file__).resolve().parent
HOME = environment.home()

SECRET_KEY = environment.key(HOME)
DEBUG = env.bool("ACCESSBILLING_DEBUG", False)
SITE_URL = environment.site_url()
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
if SITE_URL:
    ALLOWED_HOSTS.append(environment.host_of(SITE_URL))
    CSRF_TRUSTED_ORIGINS = [SITE_URL]
if SITE_URL.startswith("https://"):
    # TLS ends at a reverse proxy, which must set X-Forwarded-Proto and X-Forwarded-For.
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [r"^health/$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    ALLAUTH_TRUSTED_PROXY_COUNT = 1

OWN_APPS = ["accessbilling", "reports", "disputes", "invoicing", "usage", "customers", "tariffs", "common"]
INSTALLED_APPS = [
    *OWN_APPS,
    "accessbilling.adminsite.LazyAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.humanize",
    "django.contrib.staticfiles",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "auditlog",
    "django_bootstrap5",
    "django_filters",
    "django_htmx",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "auditlog.middleware.AuditlogMiddleware",
    "accessbilling.middleware.company_time_zone",
    "accessbilling.middleware.require_two_factor",
]
ROOT_URLCONF = "accessbilling.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # A wheel carries the templates inside the package; a checkout has them beside it.
        "DIRS": [PACKAGE / "templates" if (PACKAGE / "templates").exists() else PACKAGE.parent / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "accessbilling.navigation.navigation",
            ],
            "builtins": ["common.templatetags.ui"],
        },
    }
]

DATABASES = {"default": environment.database(HOME)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
# In the database, so that login throttling counts across processes and machines.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "cache",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    }
}

MEDIA_ROOT = Path(text("ACCESSBILLING_FILES") or HOME / "files").expanduser().resolve()
STORAGES: dict[str, dict[str, Any]] = {
    "default": {"BACKEND": "django.core.files.storage.FileSystemStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
if text("ACCESSBILLING_S3_BUCKET"):
    STORAGES["default"] = {
        "BACKEND": "storages.backends.s3.S3Storage",
        "OPTIONS": {
            "bucket_name": text("ACCESSBILLING_S3_BUCKET"),
            "endpoint_url": text("ACCESSBILLING_S3_ENDPOINT").strip() or None,
            "max_memory_size": 16 * 2**20,
        },
    }
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True
FILE_UPLOAD_HANDLERS = ["django.core.files.uploadhandler.MemoryFileUploadHandler", "common.spooling.SpoolInHome"]
DATA_UPLOAD_MAX_MEMORY_SIZE = 5 * 2**19  # 2.5 MB for a post, apart from its files
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000  # a tariff's admin page posts all of its rows

USE_TZ = True
TIME_ZONE = "UTC"
USE_I18N = False
DATE_FORMAT = SHORT_DATE_FORMAT = "Y-m-d"
DATETIME_FORMAT = SHORT_DATETIME_FORMAT = "Y-m-d H:i"

AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
ACCOUNT_ADAPTER = "accessbilling.login.NoSignUp"
ACCOUNT_FORMS = {"reset_password": "accessbilling.login.ResetToPresentAddress"}
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_MAX_EMAIL_ADDRESSES = 1
SOCIALACCOUNT_ADAPTER = "accessbilling.single_sign_on.KnownUsersOnly"
MFA_SUPPORTED_TYPES = ["totp", "recovery_codes"]
MFA_ALLOW_UNVERIFIED_EMAIL = True
MFA_TOTP_ISSUER = "accessbilling"
REQUIRE_TWO_FACTOR = env.bool("ACCESSBILLING_REQUIRE_2FA", False)
OIDC_SERVER = environment.oidc_server()
OIDC_TRUSTED_ISSUER = text("ACCESSBILLING_OIDC_TRUSTED_ISSUER").strip().rstrip("/")
if OIDC_SERVER:
    INSTALLED_APPS.append("allauth.socialaccount.providers.openid_connect")
    SOCIALACCOUNT_PROVIDERS = {
        "openid_connect": {
            "OAUTH_PKCE_ENABLED": True,
            "APPS": [
                {
                    "provider_id": "sso",
                    "name": text("ACCESSBILLING_OIDC_NAME", "Single sign-on"),
                    "client_id": required("ACCESSBILLING_OIDC_CLIENT_ID", because="single sign-on is on"),
                    "secret": required("ACCESSBILLING_OIDC_SECRET", because="single sign-on is on"),
                    "settings": {"server_url": OIDC_SERVER},
                }
            ],
        }
    }
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "frame-ancestors": ["'none'"],
    }
}

MAIL_GOES_TO_FILES = not text("EMAIL_URL")
if MAIL_GOES_TO_FILES:
    EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    EMAIL_FILE_PATH = HOME / "mail"
else:
    vars().update(environment.email())
EMAIL_TIMEOUT = 30
DEFAULT_FROM_EMAIL = SERVER_EMAIL = text("ACCESSBILLING_MAIL_FROM", "accessbilling@localhost")

EMBEDDED_BROKER = None if text("REDIS_URL") else broker_socket(HOME)
CELERY_BROKER_URL = environment.broker(EMBEDDED_BROKER)
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
# Its subscription is how a busy worker notices that Redis has restarted. Without it, it takes no more tasks.
CELERY_WORKER_ENABLE_REMOTE_CONTROL = True
CELERY_WORKER_MAX_MEMORY_PER_CHILD = 600_000  # KiB
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_PUBLISH_RETRY = False  # the sweeper sends again what the broker did not take
CELERY_BROKER_TRANSPORT_OPTIONS = {"max_retries": 0, "socket_connect_timeout": 3, "socket_keepalive": True}
# A job whose worker has shown no sign of life for this long is given to another.
JOB_STALL_SECONDS = env.int("ACCESSBILLING_STALL_SECONDS", 120)
JOB_APP = "accessbilling.celery.app"  # imported at the first message, since most commands send none

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["accessbilling.api.auth.TokenAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["accessbilling.api.protocol.SamePermissionAsPage"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "accessbilling.api.protocol.Pages",
    "DEFAULT_PARSER_CLASSES": ["accessbilling.api.protocol.ExactJSONParser", "rest_framework.parsers.MultiPartParser"],
    "EXCEPTION_HANDLER": "accessbilling.api.limits.answer_in_json",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "accessbilling API",
    "VERSION": "1",
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    # Deep links nest a link in each button, and highlighted code lacks contrast.
    "SWAGGER_UI_SETTINGS": {"deepLinking": False, "syntaxHighlight": False, "filter": True, "docExpansion": "none"},
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [
        "rest_framework.authentication.SessionAuthentication",
        "accessbilling.api.auth.TokenAuthentication",
    ],
    "SERVE_PERMISSIONS": ["rest_framework.permissions.IsAuthenticated"],
    "POSTPROCESSING_HOOKS": [],
}

AUDITLOG_USE_FK_STRING_REPRESENTATION = True
BOOTSTRAP5 = {"success_css_class": "", "server_side_validation": False, "set_placeholder": False}
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        **{app: {"level": text("ACCESSBILLING_LOG_LEVEL", "WARNING")} for app in OWN_APPS},
        "fontTools": {"level": "ERROR"},
        "weasyprint": {"level": "ERROR"},
    },
}
