"""Telling whoever changed a rate of the invoices that still have the old one."""

from datetime import date

from django.contrib import messages
from django.http import HttpRequest
from django.utils.html import format_html

from common.dated import invoices_using
from common.money import count
from common.pages.base import may_open, url_for
from tariffs.models import Tariff


def offer_rerating(request: HttpRequest, tariff: Tariff, since: date) -> None:
    """Warn of the issued invoices that used the tariff from that day on, with a link to re-rate them."""
    invoices = invoices_using(tariff, since)
    oldest = invoices.first()
    if not oldest:
        return
    words = f"{count(invoices.count(), 'issued invoice')} used this tariff from {since} on, and will not change"
    url = url_for("rerate", first=oldest.period, reason=f"A rate of {tariff} was corrected"[:200])
    if may_open(request.user, url):
        messages.warning(request, format_html('{} until you <a href="{}">re-rate</a>.', words, url))
    else:
        messages.warning(request, f"{words} until a manager re-rates.")
