"""API tokens as a way to sign in."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework import authentication, exceptions

from accessbilling.models import ApiToken


class TokenAuthentication(authentication.TokenAuthentication):
    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[Any, ApiToken]:
        tokens = ApiToken.objects.select_related("user")
        if token := tokens.filter(digest=ApiToken.digest_of(key), user__is_active=True).first():
            return token.user, token
        raise exceptions.AuthenticationFailed("The token is unknown or revoked.")


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = TokenAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}
