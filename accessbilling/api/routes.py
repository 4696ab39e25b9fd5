"""The addresses of the API."""

from typing import Any

from django.contrib.auth.decorators import login_required
from django.urls import path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import DefaultRouter

from accessbilling.api import claims, factors, money, posting  # noqa: F401
from accessbilling.api.calls import call_routes
from accessbilling.api.pages import page_routes
from accessbilling.api.prepaid import CardEvents
from accessbilling.api.reading import Reading, viewset_for
from accessbilling.api.rerating import Adjustments
from common.pages.lists import ListPage
from common.pages.routes import LISTS
from customers.views.companies import CompanyList
from invoicing.models import BillingSettings


class SettingsList(ListPage):
    model = BillingSettings
    columns = ("draft_day",)


def api_routes() -> list[Any]:
    router = DefaultRouter()
    router.include_format_suffixes = False
    lists = {**LISTS, "company": CompanyList, "settings": SettingsList}
    viewsets = money.VIEWSETS | posting.VIEWSETS | claims.VIEWSETS
    viewsets |= {"adjustments": Adjustments, "card-events": CardEvents}
    for address, page in lists.items():
        router.register(address, viewset_for(page, viewsets.get(address, Reading)), f"api_{address}")
    docs = SpectacularSwaggerSplitView.as_view(url_name="api_schema", template_name="accessbilling/api_docs.html")
    return [
        path("schema/", SpectacularAPIView.as_view(), name="api_schema"),
        path("docs/", login_required(docs), name="api_docs"),
        *call_routes(),
        *router.urls,
        *page_routes(),
    ]
