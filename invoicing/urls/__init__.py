from invoicing.urls import billing, mailings, money, prepaid, suspense

urlpatterns = [
    *billing.urlpatterns,
    *mailings.urlpatterns,
    *money.urlpatterns,
    *prepaid.urlpatterns,
    *suspense.urlpatterns,
]
