"""Django admin behind the product's own login. Its modules load with the URLs, so that commands start fast."""

from typing import Any

from django.contrib import admin
from django.contrib.admin.apps import SimpleAdminConfig
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse

# What the sign-in library calls its own pages. Its providers are set in the environment, so their pages are not listed.
APP_NAMES = {"account": "Sign-in addresses", "mfa": "Two-factor sign-in", "socialaccount": "Single sign-on"}
NOT_LISTED = ("SocialApp", "SocialToken")


def may_administer(user: Any) -> bool:
    """The role is enough: nobody has to remember Django's staff box."""
    return user.is_active and (user.is_staff or user.has_perm("tariffs.change_tariff"))


class AdminSite(admin.AdminSite):
    site_header = site_title = "accessbilling admin"
    index_title = "Tariffs, file layouts and users"

    def has_permission(self, request: HttpRequest) -> bool:
        return may_administer(request.user)

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        apps = super().get_app_list(request, app_label)
        for app in apps:
            app["name"] = APP_NAMES.get(app["app_label"], app["name"])
            app["models"] = [model for model in app["models"] if model["object_name"] not in NOT_LISTED]
        return apps

    def login(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        from django.contrib.auth.views import redirect_to_login

        if request.user.is_authenticated and not self.has_permission(request):
            raise PermissionDenied
        return redirect_to_login(request.GET.get("next", "/admin/"))


class LazyAdminConfig(SimpleAdminConfig):
    default_site = "accessbilling.adminsite.AdminSite"
