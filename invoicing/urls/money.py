"""The addresses of payments, deposits, bank files and statements."""

from common.pages.routes import record_routes, route
from invoicing.views import accounts, bank, ledger_names, payments

urlpatterns = [
    *record_routes(
        "payments",
        payments.PaymentList,
        payments.PaymentDetail,
        add=payments.PaymentEdit,
        edit=payments.PaymentEdit,
        move=payments.PaymentMove,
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
    ),
    *record_routes(
        "ledger-names",
        ledger_names.LedgerNameList,
        ledger_names.LedgerNameDetail,
        edit=ledger_names.LedgerNameEdit,
    ),
    route("accounts/<int:pk>/statement/", accounts.Statement, "account_statement"),
]
