"""The addresses of the reports."""

from reports.urls import books, pricing

urlpatterns = [*books.urlpatterns, *pricing.urlpatterns]
