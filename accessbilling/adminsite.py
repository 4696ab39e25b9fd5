"""Django admin behind the product's own login. Its modules load with the URLs, so that commands start fast."""

from typing import Any

from django.apps import apps
from django.contrib import admin
from django.contrib.admin.apps import SimpleAdminConfig
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse

# The sections of the admin's first page, in order, under the names that breadcrumbs show too.
SECTIONS = {
    "tariffs": "Tariffs",
    "usage": "Usage",
    "auth": "Users and groups",
    "accessbilling": "API tokens and sign-ons",
    "socialaccount": "Single sign-on",
    "mfa": "Two-factor sign-in",
    "auditlog": "Audit log",
}
# The provider is set in the environment, its tokens are not kept, and an email address is edited on its user's page.
# So these pages are not listed, though their addresses still work.
NOT_LISTED = ("SocialApp", "SocialToken", "EmailAddress")
PAGE_NAMES = {"SocialAccount": "Linked sign-ons"}


def may_administer(user: Any) -> bool:
    """The role is enough: nobody has to remember Django's staff box."""
    return user.is_active and (user.is_staff or user.has_perm("tariffs.change_tariff"))


class AdminSite(admin.AdminSite):
    site_header = site_title = "accessbilling admin"
    index_title = "Tariffs, file layouts and users"

    def has_permission(self, request: HttpRequest) -> bool:
        return may_administer(request.user)

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        places = {label: place for place, label in enumerate(SECTIONS)}
        listed = super().get_app_list(request, app_label)
        for app in listed:
            app["models"] = [model for model in app["models"] if model["object_name"] not in NOT_LISTED]
            for model in app["models"]:
                model["name"] = PAGE_NAMES.get(model["object_name"], model["name"])
        listed = [app for app in listed if app["models"]]
        return sorted(listed, key=lambda app: places.get(app["app_label"], len(places)))

    def login(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        from django.contrib.auth.views import redirect_to_login

        if request.user.is_authenticated and not self.has_permission(request):
            raise PermissionDenied
        return redirect_to_login(request.GET.get("next", "/admin/"))


class LazyAdminConfig(SimpleAdminConfig):
    default_site = "accessbilling.adminsite.AdminSite"

    def ready(self) -> None:
        super().ready()
        for label, name in SECTIONS.items():
            apps.get_app_config(label).verbose_name = name
