"""What clerks may do in this app, and what managers may do besides."""

from common.roles import may

CLERK = {
    *may("add change", "invoicing", "payment deposit cardbatch card"),
    *may("add", "invoicing", "billrun adjustment"),
    *may("add change delete", "invoicing", "oldcharge"),
    "invoicing.issue_invoice",
    "invoicing.view_retail_calls",
}
MANAGER = {
    *may("add change", "invoicing", "refund tax ledgername billingsettings"),
    *may("add change delete", "invoicing", "ledgermapping"),
    "invoicing.add_backbilling",
    "invoicing.approve_adjustment",
    "invoicing.cancel_invoice",
    "invoicing.close_books",
    "invoicing.enter_opening_items",
}
