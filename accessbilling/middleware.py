"""What every request goes through: the company's time zone, and a required second factor."""

from collections.abc import Callable

from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone

from customers.models import Company

Handler = Callable[[HttpRequest], HttpResponse]


def company_time_zone(respond: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path == "/health/":  # it must answer while the database is down
            return respond(request)
        with timezone.override(Company.current().zone):
            return respond(request)

    return middleware


def require_two_factor(respond: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        guarded = settings.REQUIRE_TWO_FACTOR and not request.path.startswith(("/auth/", "/health/"))
        if guarded and request.user.is_authenticated and not is_mfa_enabled(request.user):
            return redirect("mfa_activate_totp")
        return respond(request)

    return middleware
