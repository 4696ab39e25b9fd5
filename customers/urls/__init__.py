"""The addresses of the pages about customers."""

from customers.urls import accounts, orders

urlpatterns = [*accounts.urlpatterns, *orders.urlpatterns]
