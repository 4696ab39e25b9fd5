"""Django's `makemigrations`, for which a change of wording is no change."""

from django.core.management.commands import makemigrations

from common.autodetector import IgnoringWording


class Command(makemigrations.Command):
    autodetector = IgnoringWording
