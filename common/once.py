"""Making a post take effect once, however often it is sent."""

import hashlib
from collections.abc import Callable, Mapping
from typing import Any

from django.contrib.auth.models import User

from common.errors import Refused
from common.models import Submission
from common.rehearsal import all_or_nothing


class KeyReused(Refused):
    pass


def request_digest(path: str, values: Mapping[str, Any]) -> str:
    digest = hashlib.sha256(path.encode())
    for name, value in sorted(values.items()):
        digest.update(repr((name, str(value))).encode())
        if hasattr(value, "chunks"):
            for chunk in value.chunks():
                digest.update(chunk)
            value.seek(0)
    return digest.hexdigest()


def earlier_result(user: User, key: str, digest: str) -> Any:
    earlier = Submission.objects.filter(user=user, key=key).first()
    if earlier and earlier.digest != digest:
        raise KeyReused("This form was already submitted with other values. Open it again to submit another.")
    return earlier.result if earlier else None


def once(user: User, key: str, digest: str, work: Callable[[], Any], records: int = 1) -> Any:
    """The work's result, or the earlier one. A twin that arrives meanwhile waits on the unique key."""

    def first_time() -> Any:
        _, new = Submission.objects.get_or_create(user=user, key=key, defaults={"digest": digest})
        if not new:
            return earlier_result(user, key, digest)
        result = work()
        Submission.objects.filter(user=user, key=key).update(result=result)
        return result

    return all_or_nothing(first_time, records)
