"""The admin's pages for users and their ways in: API tokens, single sign-ons and second factors."""

from typing import Any

import allauth.mfa.admin
import allauth.socialaccount.admin  # noqa: F401
from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount
from django import forms
from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import User
from django.db.models import ManyToManyField, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from accessbilling import admin_log  # noqa: F401
from accessbilling.models import ApiToken, UnlinkedSignOn
from accessbilling.single_sign_on import link_sign_on

# The libraries' own pages, which importing them registers, are replaced below.
admin.site.unregister([User, Authenticator, SocialAccount])


@admin.register(User)
class UserAdmin(auth_admin.UserAdmin):
    list_display = ("username", "first_name", "last_name", "email", "group_names", "is_superuser", "is_active")
    list_filter = ("groups", "is_active", "is_superuser")
    filter_horizontal = ("user_permissions",)
    readonly_fields = ("last_login", "date_joined")
    fieldsets = (
        (None, {"fields": ("username", "password", ("first_name", "last_name"), "email")}),
        ("Access", {"fields": ("is_active", "groups", "is_superuser", ("last_login", "date_joined"))}),
        ("Permissions beyond the groups", {"fields": ("is_staff", "user_permissions"), "classes": ["collapse"]}),
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return super().get_queryset(request).prefetch_related("groups")

    @admin.display(description="Groups")
    def group_names(self, user: User) -> str:
        return ", ".join(group.name for group in user.groups.all())

    def formfield_for_manytomany(
        self, db_field: ManyToManyField, request: HttpRequest, **kwargs: Any
    ) -> forms.ModelMultipleChoiceField | None:
        if db_field.name == "groups":
            kwargs["widget"] = forms.CheckboxSelectMultiple
        return super().formfield_for_manytomany(db_field, request, **kwargs)


class RevokingAdmin(admin.ModelAdmin):
    """For what users set up themselves. An admin can see it and delete it, but cannot add or edit it."""

    list_title = ""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: object = None) -> bool:
        return False

    def changelist_view(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        return super().changelist_view(request, {"title": self.list_title})


@admin.register(ApiToken)
class ApiTokenAdmin(RevokingAdmin):
    list_title = "Delete an API token to revoke it"
    list_display = fields = ("name", "user", "created")


@admin.register(Authenticator)
class AuthenticatorAdmin(RevokingAdmin):
    """Its secret is never shown."""

    list_title = "Delete a user's authenticators if their phone and recovery codes are lost"
    list_display = fields = ("user", "type", "created_at", "last_used_at")
    search_fields = ("user__username",)


@admin.register(SocialAccount)
class LinkedSignOnAdmin(RevokingAdmin):
    list_title = "Delete a single sign-on to unlink it from its user"
    list_display = fields = ("user", "uid", "date_joined", "last_login")
    search_fields = ("user__username", "uid")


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
