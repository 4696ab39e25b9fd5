"""Which user an OpenID Connect sign-on belongs to."""

import logging
from datetime import timedelta

from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialAccount, SocialLogin
from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.http import HttpRequest
from django.shortcuts import render
from django.utils import timezone

from accessbilling.models import UnlinkedSignOn

log = logging.getLogger(__name__)
KEEP_UNLINKED = timedelta(days=30)


def _claim(login: SocialLogin, name: str) -> str:
    """From the ID token, or else from the provider's user info."""
    data = login.account.extra_data
    value = data.get("id_token", {}).get(name) or data.get("userinfo", {}).get(name) or ""
    return str(value).replace("\0", "")


def _is_trusted(login: SocialLogin) -> bool:
    """Whether the trusted issuer signed this person in, and did not itself call the address unverified."""
    data = login.account.extra_data
    token = data.get("id_token", {})
    if not settings.OIDC_TRUSTED_ISSUER or token.get("sub") != login.account.uid:
        return False
    if any(str(claims.get("email_verified")).lower() not in ("none", "true") for claims in data.values()):
        return False
    return token["iss"].rstrip("/") == settings.OIDC_TRUSTED_ISSUER


def _only_user_with(address: str) -> User | None:
    alike = User.objects.filter(email__iexact=address, is_active=True).exclude(email="")
    users = [user for user in alike if user.email.lower() == address.lower()]
    return users[0] if len(users) == 1 else None


def _user_for(login: SocialLogin) -> User | None:
    for address in login.email_addresses:
        if address.verified and (user := _only_user_with(address.email)):
            return user
    if _is_trusted(login) and (user := _only_user_with(_claim(login, "email"))):
        # An address that passes to another employee must not bring the first one's access with it.
        linked = SocialAccount.objects.filter(user=user, provider=login.account.provider).exists()
        return None if linked else user
    return None


def _keep_for_an_admin(login: SocialLogin) -> UnlinkedSignOn:
    said = {
        "issuer": _claim(login, "iss"),
        "name": _claim(login, "name"),
        "email": _claim(login, "email") or _claim(login, "preferred_username"),
        "last_tried": timezone.now(),
    }
    identity = {"provider": login.account.provider, "subject": login.account.uid}
    return UnlinkedSignOn.objects.update_or_create(**identity, defaults=said)[0]


class KnownUsersOnly(DefaultSocialAccountAdapter):
    def pre_social_login(self, request: HttpRequest, sociallogin: SocialLogin) -> None:
        """A first sign-on joins the one user with its address, if that can be believed. Else it waits for an admin."""
        if sociallogin.is_existing or request.user.is_authenticated:
            return
        if user := _user_for(sociallogin):
            sociallogin.connect(request, user)
            UnlinkedSignOn.objects.filter(subject=sociallogin.account.uid).delete()
            return
        unlinked = _keep_for_an_admin(sociallogin)
        log.warning("single sign-on %s as %r is not linked to a user", unlinked.pk, unlinked.email)
        raise ImmediateHttpResponse(render(request, "account/not_linked.html", {"unlinked": unlinked}, status=403))


@transaction.atomic
def link_sign_on(unlinked: UnlinkedSignOn, user: User) -> None:
    """From now on, the person whom the provider knows by this id signs in as `user`."""
    SocialAccount.objects.update_or_create(provider=unlinked.provider, uid=unlinked.subject, defaults={"user": user})
    UnlinkedSignOn.objects.filter(pk=unlinked.pk).delete()


def forget_old_sign_ons() -> None:
    UnlinkedSignOn.objects.filter(last_tried__lt=timezone.now() - KEEP_UNLINKED).delete()
