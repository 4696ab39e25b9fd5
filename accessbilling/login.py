"""Signing in with a password. Nobody signs up: an admin adds each user."""

import logging
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.forms import ResetPasswordForm
from allauth.mfa.utils import is_mfa_enabled
from django.contrib.auth.models import User
from django.http import HttpRequest

log = logging.getLogger(__name__)


class NoSignUp(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def is_reauthentication_required(self, *, app: str, **kwargs: Any) -> bool:
        """A user with only single sign-on has nothing to be asked for, and could never add a second factor."""
        user = self.request.user
        return (user.has_usable_password() or is_mfa_enabled(user)) and super().is_reauthentication_required(app=app)

    def login(self, request: HttpRequest, user: User) -> None:
        super().login(request, user)
        log.info("%r signed in from %s", user.username, self.get_client_ip(request))

    def authentication_failed(self, request: HttpRequest, **credentials: Any) -> None:
        """An unknown name is not logged, since it may be a password typed in the wrong box."""
        known = User.objects.filter(username__iexact=credentials.get("username", "")).first()
        log.warning("failed sign-in as %r from %s", known.username if known else "?", self.get_client_ip(request))


class ResetToPresentAddress(ResetPasswordForm):
    def clean_email(self) -> str:
        """Only the address on the user's record counts. allauth would also take any that it has seen there before."""
        address = super().clean_email()
        alike = User.objects.filter(email__iexact=address, is_active=True)
        # A database may fold more than capitals, and the link goes to the address as it was typed.
        self.users = [user for user in alike if user.email.lower() == address.lower()]
        return address
