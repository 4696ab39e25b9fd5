from invoicing.urls import billing, money, prepaid

urlpatterns = [*billing.urlpatterns, *money.urlpatterns, *prepaid.urlpatterns]
