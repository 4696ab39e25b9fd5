from invoicing.urls import billing, mailings, money, prepaid

urlpatterns = [*billing.urlpatterns, *mailings.urlpatterns, *money.urlpatterns, *prepaid.urlpatterns]
