from customers.urls import accounts, orders

urlpatterns = [*accounts.urlpatterns, *orders.urlpatterns]
