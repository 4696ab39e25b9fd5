"""Giving pages their addresses, and keeping the list of them for the API."""

from django.urls import URLPattern, path

from common.pages.base import Page
from common.pages.lists import ListPage

LISTS: dict[str, type[ListPage]] = {}  # every list of the site by its address, for search and the API
PAGES: dict[str, type[Page]] = {}  # and every page by its pattern


def route(address: str, page: type[Page], name: str) -> URLPattern:
    PAGES[address] = page
    return path(address, page.as_view(), name=name)


def record_routes(
    prefix: str,
    listing: type[ListPage],
    detail: type[Page] | None = None,
    *,
    add: type[Page] | None = None,
    **actions: type[Page],
) -> list[URLPattern]:
    """The routes `MODEL_list`, `MODEL`, `MODEL_add`, and `MODEL_ACTION` for each action on one record."""
    name = listing.model._meta.model_name
    LISTS[prefix] = listing
    routes = [route(f"{prefix}/", listing, f"{name}_list")]
    if detail:
        routes.append(route(f"{prefix}/<int:pk>/", detail, name))
    if add:
        routes.append(route(f"{prefix}/add/", add, f"{name}_add"))
    for action, page in actions.items():
        routes.append(route(f"{prefix}/<int:pk>/{action.replace('_', '-')}/", page, f"{name}_{action}"))
    return routes
