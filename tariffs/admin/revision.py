"""Editing a draft revision."""

from datetime import date
from typing import Any

from django.contrib import admin
from django.core.exceptions import ValidationError
from django.forms import ModelForm
from django.http import HttpRequest, HttpResponseRedirect

from common.pages.base import url_for
from tariffs.admin.inlines import DATE_PICKER, ElementInline, FoldingAdmin, RateInline
from tariffs.admin.tariff import links
from tariffs.models import Revision, Terms
from tariffs.services import redate_revision


class RevisionForm(ModelForm):
    def clean_effective(self) -> date:
        day, revision = self.cleaned_data["effective"], self.instance
        others = Terms.objects.filter(tariff=revision.tariff_id, effective=day)
        if revision.pk and revision.terms.exists() and others.exclude(revision=revision).exists():
            raise ValidationError("Other terms of this tariff take effect on that day. Choose another day.")
        return day


@admin.register(Revision)
class RevisionAdmin(FoldingAdmin):
    form = RevisionForm
    list_display = ["case_number", "tariff", "issued", "effective", "status", "summary"]
    list_filter = ["status", "tariff"]
    formfield_overrides = DATE_PICKER
    save_on_top = True

    def get_fields(self, request: HttpRequest, obj: Revision | None = None) -> list[Any]:
        filing = ["tariff", "case_number", ("issued", "effective"), "summary"]
        return [*filing, "status", "steps"] if obj else filing

    def get_readonly_fields(self, request: HttpRequest, obj: Revision | None = None) -> list[str]:
        return ["tariff", "status", "steps"] if obj else []

    def get_inlines(self, request: HttpRequest, obj: Revision | None) -> list[Any]:
        return [ElementInline, RateInline] if obj else []

    @admin.display(description="Next")
    def steps(self, revision: Revision) -> str:
        changes = ("See the changes and their effect", revision.get_absolute_url())
        if revision.status != "draft":
            return links(changes)
        edits = [("Edit its rates as a grid", url_for("revision_edit_rates", revision))]
        if revision.tariff.kind != "sheet":
            edits.append(("Revise the terms too", url_for("revision_terms", revision)))
        return links(*edits, changes, ("Publish", url_for("revision_publish", revision)))

    def response_post_save_add(self, request: HttpRequest, obj: Revision) -> HttpResponseRedirect:
        """Its rates can be entered only now."""
        return HttpResponseRedirect(url_for("admin:tariffs_revision_change", obj))

    def save_related(self, request: HttpRequest, form: ModelForm, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        redate_revision(form.instance)

    def has_change_permission(self, request: HttpRequest, obj: Revision | None = None) -> bool:
        return super().has_change_permission(request, obj) and not (obj and obj.status == "published")

    def has_delete_permission(self, request: HttpRequest, obj: Revision | None = None) -> bool:
        return super().has_delete_permission(request, obj) and not (obj and obj.status == "published")
