"""The addresses of the whole site."""

from django.contrib import admin
from django.urls import include, path

from accessbilling.api.routes import api_routes
from accessbilling.health import health
from accessbilling.views import dashboard, search, tokens
from common.pages.routes import route

APPS_WITH_PAGES = ("common", "tariffs", "customers", "usage", "invoicing", "disputes", "reports")

admin.autodiscover()

urlpatterns = [
    route("", dashboard.Home, "home"),
    route("search/", search.Search, "search"),
    route("tokens/", tokens.Tokens, "tokens"),
    route("tokens/<int:pk>/revoke/", tokens.Revoke, "token_revoke"),
    path("health/", health, name="health"),
    path("auth/", include("allauth.urls")),
    path("admin/", admin.site.urls),
    *(path("", include(f"{app}.urls")) for app in APPS_WITH_PAGES),
]
urlpatterns += [path("api/v1/", include(api_routes()))]  # made from the lists that the lines above register
