"""What clerks may do in this app, and what managers may do besides."""

from common.roles import may

CLERK = {
    *may("add change", "invoicing", "payment deposit cardbatch card"),
    *may("add", "invoicing", "billrun adjustment"),
    "invoicing.issue_invoice",
}
MANAGER = {
    *may("add change", "invoicing", "refund tax ledgername billingsettings"),
    "invoicing.approve_adjustment",
    "invoicing.cancel_invoice",
}
