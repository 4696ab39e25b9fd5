"""The full form of a layout, for fixed-width files and rare options."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from common.pages.base import url_for
from tariffs.admin.tariff import links
from usage.models import Layout, LayoutColumn
from usage.reading.profile import NEEDS, is_complete

FOLDED = {
    "Lines and delimiters": ["delimiter", "backslash", "skip_lines", "record_length", "least_cells", "blanks"],
    "Record types": ["call_types", "other_types", "toll_free_types", "pack_header", "pack_trailer"],
    "The file's codes": ["answered_codes", "originating", "terminating", "direct", "tandem"],
}


class ColumnSet(forms.BaseInlineFormSet):
    def clean(self) -> None:
        super().clean()
        kept = [form for form in self.forms if not form.cleaned_data.get("DELETE")]
        if not any(self.errors) and not is_complete({form.cleaned_data.get("field", "") for form in kept}):
            raise forms.ValidationError(f"A layout {NEEDS}.")


class ColumnInline(admin.TabularInline):
    formset = ColumnSet
    model = LayoutColumn
    extra = 0
    view_on_site = False


@admin.register(Layout)
class LayoutAdmin(admin.ModelAdmin):
    list_display = ["name", "style", "slug"]
    inlines = [ColumnInline]
    save_as = save_on_top = True

    def get_fieldsets(self, request: HttpRequest, obj: Layout | None = None) -> list[Any]:
        folded = {name for names in FOLDED.values() for name in names}
        first = [name for name in self.get_fields(request, obj) if name not in folded]
        rest = [(heading, {"fields": names, "classes": ["collapse"]}) for heading, names in FOLDED.items()]
        return [(None, {"fields": first}), *rest]

    def get_readonly_fields(self, request: HttpRequest, obj: Layout | None = None) -> list[str]:
        if not obj:
            return []
        return ["preview", "slug"] if obj.slug == "csv" else ["preview"]

    @admin.display(description="Preview")
    def preview(self, layout: Layout) -> str:
        return links(("Save, then see how it reads a file's first rows", url_for("layout_preview", layout=layout)))

    def has_delete_permission(self, request: HttpRequest, obj: Layout | None = None) -> bool:
        return super().has_delete_permission(request, obj) and not (obj and obj.slug == "csv")
