from reports.urls import books, pricing

urlpatterns = [*books.urlpatterns, *pricing.urlpatterns]
