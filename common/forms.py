"""What all forms share."""

from typing import Any

from django import forms

from common.fields import plausible_year
from common.notes import ATTACHMENT_HELP

LONGEST_MENU = 100


class KeyInput(forms.TextInput):
    """Takes a record by its own key, such as a BAN, where a menu would be too long."""

    def __init__(self, rows: Any) -> None:
        self.rows, self.key = rows, rows.model.picked_by
        super().__init__({"placeholder": rows.model._meta.get_field(self.key).verbose_name})

    def format_value(self, value: Any) -> str | None:
        if not str(value).isdecimal():
            return str(value or "").removeprefix("?")
        return self.rows.filter(pk=str(value)[:18]).values_list(self.key, flat=True).first()

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        if not (typed := str(data.get(f"{name}_key", "")).strip()):
            return data.get(name)  # a link gives the id
        return self.rows.filter(**{f"{self.key}__iexact": typed}).values_list("pk", flat=True).first() or f"?{typed}"

    def value_omitted_from_data(self, data: Any, files: Any, name: str) -> bool:
        return False

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        return super().get_context(f"{name}_key", value, attrs)


def _is_long_menu(field: forms.Field) -> bool:
    rows = getattr(field, "queryset", None)
    if type(field.widget) is not forms.Select or rows is None or not hasattr(rows.model, "picked_by"):
        return False
    return rows.order_by()[LONGEST_MENU:].exists()


def check_years(form: forms.BaseForm) -> None:
    for field in form.fields.values():
        if isinstance(field, forms.DateField | forms.DateTimeField):
            field.validators.append(plausible_year)


def use_native_pickers(form: forms.BaseForm) -> None:
    check_years(form)
    for field in form.fields.values():
        if _is_long_menu(field):
            field.widget = KeyInput(field.queryset)  # type: ignore[attr-defined]
            field.error_messages["invalid_choice"] = "Nothing with that name was found. Check the spelling."
        elif isinstance(field, forms.DateTimeField):
            field.widget = forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M")
        elif isinstance(field, forms.DateField):
            field.widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
        elif isinstance(field.widget, forms.Textarea):
            field.widget.attrs["rows"] = 3


def attachment_field(label: str = "Attachment") -> forms.FileField:
    return forms.FileField(label=label, required=False, help_text=ATTACHMENT_HELP)


def reason_field() -> forms.CharField:
    return forms.CharField(max_length=200, help_text="The reason is kept in the history.")


class NoteForm(forms.Form):
    text = forms.CharField(label="Note", widget=forms.Textarea, required=False, max_length=10_000)
    attachment = attachment_field()


class ManyFiles(forms.FileField):
    class Input(forms.FileInput):
        allow_multiple_selected = True

    widget = Input

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        return [forms.FileField.clean(self, upload, initial) for upload in data or [None]]
