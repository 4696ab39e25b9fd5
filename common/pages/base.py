"""Every page names the permission that it needs, and links to it are shown by the same rule."""

import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import IO, Any, ClassVar
from urllib.parse import urlencode, urlsplit

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db.models import Model
from django.http import FileResponse, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import NoReverseMatch, resolve, reverse
from django.views import View

from common import sheets
from common.errors import Refused
from common.sheets import Link

MOST_BUTTONS = 4


def permission_for(action: str, model: type[Model]) -> str:
    return f"{model._meta.app_label}.{action}_{model._meta.model_name}"


def url_for(name: str, *args: Any, **query: Any) -> str:
    """A page's address. Records stand for their ids, and blank query values are left out."""
    values = {key: getattr(value, "pk", value) for key, value in query.items() if value not in (None, "")}
    path = reverse(name, args=[getattr(arg, "pk", arg) for arg in args])
    return f"{path}?{urlencode(values, doseq=True)}" if values else path


def link(label: str, name: str, *args: Any, tone: str = "", **query: Any) -> Link:
    return Link(label, url_for(name, *args, **query), tone)


def link_if_routed(label: str, name: str, *args: Any, tone: str = "") -> Iterator[Link]:
    """The link, or nothing if there is no page of that name."""
    with suppress(NoReverseMatch):
        yield link(label, name, *args, tone=tone)


_resolve = lru_cache(4096)(resolve)  # every page asks about each item of the menu


def _may_open_in_admin(user: Any, page_name: str) -> bool:
    """The admin names a model's pages APP_MODEL_ACTION."""
    app, _, rest = page_name.partition("_")
    model, _, action = rest.rpartition("_")
    if not model:
        return user.has_perm("tariffs.change_tariff")
    return user.has_perm(f"{app}.{'add' if action == 'add' else 'change'}_{model}")


def may_open(user: Any, url: str) -> bool:
    match = _resolve(urlsplit(url).path)
    if match.app_name == "admin":
        return _may_open_in_admin(user, str(match.url_name))
    page = getattr(match.func, "view_class", None)
    return page.allows(user, **match.kwargs) if page and issubclass(page, Page) else True


def allowed_links(user: Any, links: Iterable[Link]) -> list[Link]:
    return [item for item in links if may_open(user, item.url)]


def _split_buttons(links: Sequence[Link]) -> tuple[list[Link], list[Link]]:
    """Those to show, with the main action last, and those for the menu. The first is always shown."""
    main = [one for one in links if one.tone == "primary"]
    others = [one for one in links if one.tone != "primary"]
    shown = others if len(links) <= MOST_BUTTONS else others[:1]
    return [*shown, *main], others[len(shown) :]


def download(content: bytes | IO[bytes], name: str, content_type: str, *, inline: bool = False) -> FileResponse:
    stream = io.BytesIO(content) if isinstance(content, bytes) else content
    response = FileResponse(stream, as_attachment=not inline, filename=name, content_type=content_type)
    response["Cache-Control"] = "private, no-store"
    return response


def pdf_download(content: bytes, name: str) -> FileResponse:
    return download(content, f"{name}.pdf", "application/pdf", inline=True)


def sheet_download(rows: Iterable[Sequence[Any]], name: str, extension: str) -> FileResponse:
    return download(sheets.export(rows, extension), f"{name}.{extension}", sheets.CONTENT_TYPES[extension])


class Page(View):
    """`model` is what the id in the URL names; that record is `self.record`."""

    model: ClassVar[Any] = None
    permission: ClassVar[str] = ""  # the default is to view the model
    title = ""
    intro = ""
    template_name = "common/page.html"
    record: Any = None
    user: User

    @classmethod
    def allows(cls, user: Any, **kwargs: Any) -> bool:
        return user.has_perm(cls.permission or permission_for("view", cls.model))

    def admit(self, user: Any, **kwargs: Any) -> None:
        self.user = user
        if not self.allows(user, **kwargs):
            raise PermissionDenied
        if self.model and "pk" in kwargs:
            self.record = get_object_or_404(self.model, pk=kwargs["pk"])

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        self.admit(request.user, **kwargs)
        try:
            return super().dispatch(request, *args, **kwargs)
        except Refused as refusal:
            context = {"title": "That cannot be done", "refusal": refusal.messages, "parent": self.record}
            return render(request, "common/page.html", context, status=409)

    def heading(self) -> str:
        return self.title.format(record=self.record)

    def buttons(self) -> Iterable[Link]:
        return []

    def respond(self, *, status: int = 200, **context: Any) -> HttpResponse:
        buttons, more = _split_buttons(allowed_links(self.user, self.buttons()))
        shared = {
            "title": self.heading(),
            "intro": self.intro,
            "parent": self.record,
            "buttons": buttons,
            "more_buttons": more,
        }
        return render(self.request, self.template_name, shared | context, status=status)


class FilePage(Page):
    """Answers with a file. The API serves it at the same address, described by its docstring."""


class SignedInPage(Page):
    """For any signed-in user. It must itself leave out what the user may not see."""

    @classmethod
    def allows(cls, user: Any, **kwargs: Any) -> bool:
        return user.is_authenticated
