"""Sending email, and learning which of its addresses the server took."""

import logging
import smtplib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from django.conf import settings
from django.contrib.auth.models import User
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends import smtp
from django.core.mail.message import sanitize_address
from django.db.models import Q

from common.errors import Refused

log = logging.getLogger(__name__)
Attachment = tuple[str, bytes, str]


@dataclass(frozen=True)
class Reply:
    """The server's answer to an address that it refused."""

    code: int
    text: str

    def __str__(self) -> str:
        return f"{self.code} {self.text}"

    @property
    def temporary(self) -> bool:
        """RFC 5321, 4.2.1: after a 4xx reply, the same request may succeed later."""
        return 400 <= self.code < 500


def refusal_text(refusals: Mapping[str, object], accepted: Sequence[str]) -> str:
    refused = ", ".join(f"{address} ({reply})" for address, reply in refusals.items())
    others = f" It accepted {', '.join(accepted)}." if accepted else ""
    return f"The email server refused {refused}.{others}"


class NotSent(OSError):
    """The server refused every address. Nobody has the message, so it is safe to try again."""

    def __init__(self, refusals: Mapping[str, Reply]) -> None:
        self.refusals = refusals
        super().__init__(refusal_text(refusals, []))


class PartlySent(Refused):
    """The server refused some addresses. It is no OSError, since trying again would send the others a second copy."""

    def __init__(self, refusals: Mapping[str, Reply], accepted: Sequence[str]) -> None:
        self.refusals = refusals
        super().__init__(refusal_text(refusals, accepted))


def _reply(code: int, text: bytes) -> Reply:
    words = text.decode(errors="replace").replace("\0", "").split()
    return Reply(code, " ".join(words))


def _send_by_smtp(server: smtplib.SMTP, message: EmailMessage) -> None:
    """Django's own sending drops the list of refused addresses, and smtplib raises only if all are refused."""
    envelope = {address: sanitize_address(address, "utf-8") for address in message.to}
    sender = sanitize_address(message.from_email, "utf-8")
    content = message.message().as_bytes(linesep="\r\n")  # type: ignore[call-arg]  # the stubs lack Django's own
    try:
        answers = server.sendmail(sender, list(envelope.values()), content)
    except smtplib.SMTPRecipientsRefused as error:
        # A server that hangs up (421) sends nothing, even to the addresses that it had taken or not yet seen.
        last = list(error.recipients.values())[-1]
        refusals = {address: _reply(*error.recipients.get(sent_as, last)) for address, sent_as in envelope.items()}
        raise NotSent(refusals) from None
    refusals = {address: _reply(*answers[sent_as]) for address, sent_as in envelope.items() if sent_as in answers}
    if refusals:
        raise PartlySent(refusals, [address for address in envelope if address not in refusals])


def send_mail(
    to: Sequence[str], subject: str, body: str, attachments: Sequence[Attachment] = (), reply_to: str = ""
) -> None:
    """Send plain text. It returns only if every address was accepted; else it raises PartlySent or an OSError."""
    if not to:
        raise Refused("There is no email address to send it to.")
    one_line = " ".join(subject.split())  # it may hold a carrier's name
    message = EmailMessage(one_line, body, to=to, reply_to=[reply_to] if reply_to else [])
    for attachment in attachments:
        message.attach(*attachment)
    backend = get_connection()
    try:
        try:
            backend.open()
        except UnicodeEncodeError:
            raise OSError("The user and password in EMAIL_URL may hold only ASCII characters.") from None
        if isinstance(backend, smtp.EmailBackend) and backend.connection:
            _send_by_smtp(backend.connection, message)
        else:
            backend.send_messages([message])
    finally:
        backend.close()


def tell_admins(subject: str, body: str) -> None:
    """Email the active superusers and managers. A failure to do so must not hide the first failure."""
    log.warning("%s: %s", subject, body)
    admins = User.objects.filter(Q(is_superuser=True) | Q(groups__name="Manager"), is_active=True)
    if to := sorted(set(admins.exclude(email="").values_list("email", flat=True))):
        try:
            send_mail(to, f"[accessbilling] {subject}", f"{body}\n\n{settings.SITE_URL}".strip())
        except (OSError, PartlySent) as error:
            log.error("not every admin could be emailed: %s", error)
