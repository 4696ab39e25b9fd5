"""The four groups that every installation has."""

from django.apps import apps
from django.conf import settings
from django.contrib.auth.management import create_permissions
from django.contrib.auth.models import Group, Permission

import customers.roles
import disputes.roles
import invoicing.roles
import usage.roles
from common.roles import may

PRIVATE = {"usage.view_calls", "usage.view_callexport", "invoicing.view_retail_calls", "accessbilling.view_apitoken"}


APPS = (customers.roles, usage.roles, invoicing.roles, disputes.roles)
CLERK = {"common.add_note"}.union(*(app.CLERK for app in APPS))
MANAGER = CLERK.union(*(app.MANAGER for app in APPS))


def install_roles() -> None:
    """A permission is handed out once, when it or the group is new, so an admin's own changes survive upgrades."""
    before = set(Permission.objects.values_list("pk", flat=True))
    for app in settings.OWN_APPS:
        create_permissions(apps.get_app_config(app), verbosity=0)
    own = Permission.objects.filter(content_type__app_label__in=settings.OWN_APPS).select_related("content_type")
    every = {f"{p.content_type.app_label}.{p.codename}": p for p in own}
    reading = {name for name in every if ".view_" in name} - PRIVATE
    tariffs = {name for name in every if name.startswith("tariffs.")}
    tariffs |= {"common.add_note", *may("add change delete", "usage", "layout layoutcolumn")}
    for role, more in {"Viewer": set(), "Clerk": CLERK, "Manager": MANAGER, "Tariff admin": tariffs}.items():
        group, new = Group.objects.get_or_create(name=role)
        group.permissions.add(*(every[name] for name in reading | more if new or every[name].pk not in before))
