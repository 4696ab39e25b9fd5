"""The admin's pages for API tokens, and for linking single sign-ons to users."""

from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from accessbilling.models import ApiToken, UnlinkedSignOn
from accessbilling.single_sign_on import link_sign_on


@admin.register(ApiToken)
class ApiTokenAdmin(admin.ModelAdmin):
    """Lets an admin revoke anyone's token. Users make their own."""

    list_display = readonly_fields = fields = ("name", "user", "created")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False


class LinkForm(forms.ModelForm):
    user = forms.ModelChoiceField(
        User.objects.filter(is_active=True).order_by("username"),
        label="Link to user",
        help_text="The name and address above are not verified. Ask the person which sign-on number they were shown.",
    )


@admin.register(UnlinkedSignOn)
class UnlinkedSignOnAdmin(admin.ModelAdmin):
    """Linking gives a user's access away, so it is for those who could also set that user's password."""

    form = LinkForm
    list_display = ("__str__", "name", "email", "last_tried")
    readonly_fields = ("name", "email", "issuer", "subject", "last_tried")
    fields = (*readonly_fields, "user")

    def has_module_permission(self, request: HttpRequest) -> bool:
        return self.has_change_permission(request)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: UnlinkedSignOn | None = None) -> bool:
        return request.user.has_perm("auth.change_user")

    has_view_permission = has_delete_permission = has_change_permission

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        context.update(title="Link a sign-on to a user", show_save_and_continue=False)
        return super().render_change_form(request, context, *args, **kwargs)

    def save_model(self, request: HttpRequest, obj: UnlinkedSignOn, form: LinkForm, change: bool) -> None:
        user = form.cleaned_data["user"]
        link_sign_on(obj, user)
        self.log_change(request, user, f"Linked {obj} ({obj.email}, id {obj.subject}).")
        self.message_user(request, f"{obj} is now linked to {user}.")

    def response_change(self, request: HttpRequest, obj: UnlinkedSignOn) -> HttpResponse:
        return redirect("admin:accessbilling_unlinkedsignon_changelist")
