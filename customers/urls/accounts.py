"""The addresses of companies, accounts, offices, routes, services and charges."""

from common.pages.routes import record_routes, route
from customers.views import accounts, factors, network, services

urlpatterns = [
    route("company/", accounts.CompanyHome, "company_home"),
    route("company/<int:pk>/", accounts.CompanyDetail, "company"),
    route("company/set-up/", accounts.CompanyEdit, "company_set_up"),
    *record_routes(
        "carriers",
        accounts.CarrierList,
        accounts.CarrierDetail,
        add=accounts.CarrierEdit,
        edit=accounts.CarrierEdit,
        delete=accounts.CarrierDelete,
    ),
    *record_routes(
        "accounts",
        accounts.AccountList,
        accounts.AccountDetail,
        add=accounts.AccountEdit,
        edit=accounts.AccountEdit,
        delete=accounts.AccountDelete,
        blocked_calls=services.BlockedCalls,
        report=factors.FileReport,
    ),
    *record_routes(
        "offices",
        network.OfficeList,
        network.OfficeDetail,
        add=network.OfficeEdit,
        edit=network.OfficeEdit,
        delete=network.OfficeDelete,
    ),
    *record_routes(
        "routes",
        network.RouteList,
        network.RouteDetail,
        add=network.RouteEdit,
        edit=network.RouteEdit,
        delete=network.RouteDelete,
    ),
    *record_routes(
        "services",
        services.ServiceList,
        services.ServiceDetail,
        add=services.ServiceEdit,
        edit=services.ServiceEdit,
        delete=services.ServiceDelete,
    ),
    *record_routes(
        "charges",
        services.ChargeList,
        services.ChargeDetail,
        add=services.ChargeEdit,
        edit=services.ChargeEdit,
        delete=services.ChargeDelete,
    ),
]
