"""Pages that change something: a form, an optional preview, and one call to a service."""

import uuid
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

from django import forms
from django.contrib import messages
from django.core.exceptions import BadRequest
from django.db import DEFAULT_DB_ALIAS, transaction
from django.db.models import ProtectedError
from django.db.models.deletion import Collector
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.text import capfirst, get_text_list

from common.errors import Refused
from common.forms import use_native_pickers
from common.once import earlier_result, once, request_digest
from common.pages.base import Page, permission_for, url_for
from common.pages.panels import Panel
from common.saving import save_record


def _is_valid(form: forms.BaseForm) -> bool:
    try:
        return form.is_valid()
    except OverflowError:  # SQLite, on a list of ids that no page offered
        raise BadRequest from None


def _still_in_use(error: ProtectedError) -> Refused:
    users = sorted({str(row._meta.verbose_name_plural) for row in error.protected_objects})
    return Refused(f"{capfirst(get_text_list(list(users), 'and'))} refer to it, so it must be kept.")


class ActionPage(Page):
    template_name = "common/form.html"
    form_class: ClassVar[Any] = forms.Form
    submit = "Save"
    tone = "primary"
    done = "Done."
    previews = False
    preview_writes = True  # off for a slow preview that only reads, which then holds no lock
    panels_first = True  # whether panels() stand above the form
    # Off for services that are slow and already safe to repeat: SQLite has one write lock.
    atomic = True

    def check_possible(self) -> None:
        """Raise `Refused` if the record is past this step, so that the reason is shown in place of the form.

        Only opening the page asks this. The service must refuse too, since the record can change meanwhile.
        """

    def initial(self) -> dict[str, Any]:
        return {}

    def form_options(self) -> dict[str, Any]:
        return {}

    def adjust(self, form: Any) -> None:
        """Narrow the form's choices to this record."""

    def panels(self) -> Iterable[Panel]:
        return []

    def preview(self, form: Any) -> Iterable[Panel]:
        """Panels that show what the form would do. Whatever this writes is rolled back."""
        return []

    def perform(self, form: Any) -> Any:
        """Do it, and return the record or address to show next, or None for this page's record."""
        raise NotImplementedError

    def make_form(self, *data: Any) -> Any:
        initial = self.initial() | self.request.GET.dict()
        form = self.form_class(*data, initial=initial, **self.form_options())
        self.adjust(form)
        use_native_pickers(form)
        return form

    def show(self, form: Any, key: str, preview: Sequence[Panel] = ()) -> HttpResponse:
        return self.respond(form=form, page=self, key=key, preview=preview, panels=list(self.panels()))

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        try:
            self.check_possible()
        except Refused as refusal:
            self.template_name = Page.template_name
            return self.respond(intro="", refusal=refusal.messages)
        return self.show(self.make_form(), uuid.uuid4().hex)

    def next_url(self, form: Any) -> str:
        """A link that sent the user here to fix something may ask for them `back`."""
        result = self.perform(form) or self.record
        back = self.request.GET.get("back", "")
        if back.startswith("/") and url_has_allowed_host_and_scheme(back, allowed_hosts=None):
            return back
        return result if isinstance(result, str) else result.get_absolute_url()

    def previewed(self, form: Any) -> list[Panel]:
        if not self.preview_writes:
            return list(self.preview(form))
        with transaction.atomic():
            panels = list(self.preview(form))
            transaction.set_rollback(True)
        return panels

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        key = request.POST.get("once", "")[:64] or uuid.uuid4().hex
        sent = {name: values for name, values in request.POST.lists() if name != "csrfmiddlewaretoken"}
        digest = request_digest(request.path, {**sent, **request.FILES.dict()})
        form = self.make_form(request.POST, request.FILES)
        try:
            # Before validation: the first sending may have made the same values invalid.
            if url := earlier_result(self.user, key, digest):
                return redirect(url)
            if not _is_valid(form):
                return self.show(form, key)
            if self.previews and ("preview" in request.POST or not self.submit):
                return self.show(form, key, self.previewed(form))
            url = once(self.user, key, digest, lambda: self.next_url(form)) if self.atomic else self.next_url(form)
        except Refused as refusal:
            form.add_error(refusal.field if refusal.field in form.fields else None, refusal.messages)
            return self.show(form, uuid.uuid4().hex)
        messages.success(request, self.done)
        return redirect(url)


class EditPage(ActionPage):
    """Adds a record, or edits the one in the URL."""

    fields: ClassVar[Sequence[str]] = ()
    form_class: ClassVar[Any] = forms.ModelForm
    done = "Saved."

    @classmethod
    def allows(cls, user: Any, **kwargs: Any) -> bool:
        return user.has_perm(cls.permission or permission_for("change" if kwargs else "add", cls.model))

    def heading(self) -> str:
        return super().heading() or (f"Edit {self.record}" if self.record else f"Add {self.model._meta.verbose_name}")

    def edited(self) -> Any:
        """The form's own copy of the record, since validation writes the posted values into it."""
        return self.model._default_manager.get(pk=self.record.pk)

    def make_form(self, *data: Any) -> Any:
        form_class: Any = forms.modelform_factory(self.model, self.form_class, self.fields or None)
        instance = self.record and self.edited()
        initial = {} if self.record else self.initial() | self.request.GET.dict()
        form = form_class(*data, instance=instance, initial=initial)
        self.adjust(form)
        use_native_pickers(form)
        return form

    def save(self, form: Any) -> Any:
        return save_record(form.instance)

    def perform(self, form: Any) -> Any:
        form.save(commit=False)
        saved = self.save(form)
        form.save_m2m()
        return saved


class DeletePage(ActionPage):
    submit = "Delete"
    tone = "danger"
    done = "Deleted."
    instead = ""  # what to do with a record that must be kept

    @classmethod
    def allows(cls, user: Any, **kwargs: Any) -> bool:
        return user.has_perm(permission_for("delete", cls.model))

    def heading(self) -> str:
        kind, name = str(self.model._meta.verbose_name), str(self.record)
        says_its_kind = kind.split()[-1].lower() in name.lower()
        return super().heading() or (f"Delete {name}?" if says_its_kind else f"Delete the {kind} {name}?")

    def check_possible(self) -> None:
        try:
            Collector(using=DEFAULT_DB_ALIAS).collect([self.record])
        except ProtectedError as error:
            raise Refused(f"{_still_in_use(error)} {self.instead}".strip()) from None

    def delete(self) -> None:
        self.record.delete()

    def perform(self, form: Any) -> Any:
        try:
            self.delete()
        except ProtectedError as error:
            raise _still_in_use(error) from None
        return url_for(f"{self.model._meta.model_name}_list")
