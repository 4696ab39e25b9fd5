"""The addresses of disputes, claims, tickets and collections."""

from common.pages.routes import record_routes, route
from disputes.views import claim_files, claims, collections, disputes, tickets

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
    *record_routes(
        "claims",
        claims.ClaimList,
        claims.ClaimDetail,
        add=claims.ClaimEdit,
        edit=claims.ClaimEdit,
        delete=claims.ClaimDelete,
        invoice=claims.ClaimInvoice,
        settle=claims.ClaimSettle,
        letter=claims.ClaimLetter,
    ),
    route("claims/import/", claim_files.ClaimImport, "claim_import"),
    *record_routes(
        "claim-layouts",
        claim_files.LayoutList,
        claim_files.LayoutDetail,
        add=claim_files.LayoutAdd,
        edit=claim_files.LayoutEdit,
        delete=claim_files.LayoutDelete,
    ),
    *record_routes(
        "claim-reasons",
        claim_files.ReasonList,
        claim_files.ReasonDetail,
        add=claim_files.ReasonEdit,
        edit=claim_files.ReasonEdit,
        delete=claim_files.ReasonDelete,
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
