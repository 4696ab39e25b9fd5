"""The addresses of the pages about billing and money."""

from invoicing.urls import billing, mailings, money, prepaid, suspense

urlpatterns = [
    *billing.urlpatterns,
    *mailings.urlpatterns,
    *money.urlpatterns,
    *prepaid.urlpatterns,
    *suspense.urlpatterns,
]
