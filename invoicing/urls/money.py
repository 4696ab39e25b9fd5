"""The addresses of receipts, deposits, bank files, statements and the takeover."""

from common.pages.routes import LISTS, record_routes, route
from invoicing.views import accounts as accounts  # it adds the books to other apps' pages
from invoicing.views import bank, bundles, ledger_names, payments, receipts, statements, takeover

LISTS["opening-items"] = takeover.OpeningItemList

urlpatterns = [
    *record_routes(
        "payments",
        payments.PaymentList,
        payments.PaymentDetail,
        add=payments.PaymentEdit,
        edit=payments.PaymentEdit,
        move=payments.PaymentMove,
        split=payments.PaymentSplit,
    ),
    route("payments/<int:pk>/return/", payments.PaymentReturn, "payment_return"),
    *record_routes("refunds", payments.RefundList, payments.RefundDetail, add=payments.RefundAdd),
    *record_routes(
        "deposits",
        payments.DepositList,
        payments.DepositDetail,
        add=payments.DepositAdd,
        release=payments.DepositRelease,
    ),
    *record_routes(
        "bank-lines",
        bank.BankLineList,
        bank.BankLineDetail,
        add=bank.BankUpload,
        match=bank.BankMatch,
        ignore=bank.BankIgnore,
        unmatch=bank.BankUnmatch,
    ),
    *record_routes(
        "ledger-names",
        ledger_names.LedgerNameList,
        ledger_names.LedgerNameDetail,
        edit=ledger_names.LedgerNameEdit,
    ),
    *record_routes(
        "ledger-mappings",
        ledger_names.MappingList,
        ledger_names.MappingDetail,
        add=ledger_names.MappingEdit,
        edit=ledger_names.MappingEdit,
        delete=ledger_names.MappingDelete,
    ),
    route("ledger-mappings/use-part-32/", ledger_names.MappingAdopt, "ledgermapping_adopt"),
    *record_routes("receipts", receipts.ReceiptList, receipts.ReceiptDetail, add=receipts.ReceiptAdd),
    route("receipts/<int:pk>/return/", receipts.ReceiptReturn, "receipt_return"),
    route("accounts/<int:pk>/statement/", statements.AccountStatement, "account_statement"),
    route("accounts/<int:pk>/statement.pdf", statements.AccountStatementPdf, "account_statement_pdf"),
    route("carriers/<int:pk>/statement/", statements.CarrierStatement, "carrier_statement"),
    route("carriers/<int:pk>/statement.pdf", statements.CarrierStatementPdf, "carrier_statement_pdf"),
    route("invoice-copies/", bundles.InvoiceChoose, "invoice_choose"),
    route("invoice-copies/invoices.<slug:extension>", bundles.InvoiceBundle, "invoice_bundle"),
    route("invoice-copies/email/", bundles.InvoicesEmail, "invoice_email_copies"),
    route("opening-items/", takeover.OpeningItemList, "opening_item_list"),
    route("opening-items/add/", takeover.OpeningItemEdit, "opening_item_add"),
    route("opening-items/<int:pk>/edit/", takeover.OpeningItemEdit, "opening_item_edit"),
    route("opening-items/<int:pk>/delete/", takeover.OpeningItemDelete, "opening_item_delete"),
    *record_routes(
        "old-charges",
        takeover.OldChargeList,
        takeover.OldChargeDetail,
        add=takeover.OldChargeEdit,
        edit=takeover.OldChargeEdit,
        delete=takeover.OldChargeDelete,
    ),
]
