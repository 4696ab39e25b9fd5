"""The addresses of mailings."""

from common.pages.routes import record_routes
from invoicing.views import mailings

urlpatterns = [
    *record_routes("mailings", mailings.MailingList, follow_up=mailings.MailingFollowUp),
    *record_routes("email-recipients", mailings.RecipientList),
]
