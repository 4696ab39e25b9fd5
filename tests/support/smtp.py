"""A real SMTP server on loopback that refuses the addresses it is told to."""

from tests.support.servers import MailServer


class PickyServer(MailServer):
    """`replies` has its answer to each refused address, and `deliveries` who was given each message."""

    def __init__(self, stack, settings):
        self.replies, self.deliveries = {}, []
        super().__init__(stack)
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", int(self.url.rpartition(":")[2])
        settings.MAIL_GOES_TO_FILES = False

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address not in self.replies:
            envelope.rcpt_tos.append(address)
        return self.replies.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        if not self.failing:
            self.deliveries.append(envelope.rcpt_tos)
        return await super().handle_DATA(server, session, envelope)
