"""The addresses of runs, invoices, corrections and billing settings."""

from common.pages.routes import record_routes, route
from invoicing.views import adjustments, back_billing, corrections, invoices, lines, mailings, runs, setup

urlpatterns = [
    *record_routes(
        "runs", runs.RunList, runs.RunDetail, add=runs.RunStart, issue=runs.RunIssue, mail=runs.RunMail, pdf=runs.RunPdf
    ),
    *record_routes(
        "invoices",
        invoices.InvoiceList,
        invoices.InvoiceDetail,
        mail=mailings.InvoiceMail,
        cancel=corrections.InvoiceCancel,
        rerate=corrections.InvoiceRerate,
    ),
    route("invoices/<int:pk>/invoice.<slug:extension>", invoices.InvoiceFile, "invoice_file"),
    *record_routes("invoice-lines", lines.LineList, lines.LineDetail, calls=lines.LineCalls),
    *record_routes(
        "adjustments",
        adjustments.AdjustmentList,
        adjustments.AdjustmentDetail,
        add=adjustments.AdjustmentAdd,
        decide=adjustments.AdjustmentDecide,
        unrelated=adjustments.AdjustmentUnrelated,
    ),
    route("rerate/", corrections.RerateMany, "rerate"),
    *record_routes("corrections-to-make", corrections.FindingList),
    route("corrections-to-make/check/", corrections.FindingCheck, "finding_check"),
    *record_routes(
        "back-billing", back_billing.BackBillingList, back_billing.BackBillingDetail, add=back_billing.BackBillingAdd
    ),
    *record_routes("taxes", setup.TaxList, setup.TaxDetail, add=setup.TaxEdit, edit=setup.TaxEdit),
    route("settings/", setup.SettingsHome, "settings"),
    route("settings/<int:pk>/", setup.SettingsDetail, "billingsettings"),
    route("settings/<int:pk>/edit/", setup.SettingsEdit, "billingsettings_edit"),
]
