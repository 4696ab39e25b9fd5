"""The addresses of disputes, claims, tickets and collections."""

from common.pages.routes import record_routes, route
from disputes.views import collections, disputes, tickets

urlpatterns = [
    *record_routes(
        "disputes",
        disputes.DisputeList,
        disputes.DisputeDetail,
        add=disputes.DisputeStart,
        edit=disputes.DisputeEdit,
        review=disputes.DisputeReview,
        decide=disputes.DisputeDecide,
        withdraw=disputes.DisputeWithdraw,
        escalate=disputes.DisputeEscalate,
        letter=disputes.DisputeLetter,
    ),
    route("invoices/<int:invoice>/dispute/", disputes.DisputeEdit, "invoice_dispute"),
    *record_routes(
        "tickets", tickets.TicketList, tickets.TicketDetail, add=tickets.TicketEdit, edit=tickets.TicketEdit
    ),
    route("overdue/", collections.Overdue, "overdue"),
    route("accounts/<int:pk>/notice/", collections.NoticeAdd, "account_notice"),
    *record_routes(
        "notices",
        collections.NoticeList,
        collections.NoticeDetail,
        pdf=collections.NoticePdf,
        suspend=collections.Suspend,
    ),
    *record_routes(
        "suspensions", collections.SuspensionList, collections.SuspensionDetail, restore=collections.Restore
    ),
    route("services/<int:pk>/transfer/", collections.Transfer, "service_transfer"),
]
