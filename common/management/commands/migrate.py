"""Django's `migrate`, for which a change of wording is no change."""

from django.core.management.commands import migrate

from common.autodetector import IgnoringWording


class Command(migrate.Command):
    autodetector = IgnoringWording
