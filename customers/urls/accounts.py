"""The addresses of companies, accounts, offices, routes, services and charges."""

from common.pages.routes import record_routes, route
from customers.views import accounts, companies, factors, network, payers, services

urlpatterns = [
    route("company/", companies.CompanyHome, "company_home"),
    route("company/<int:pk>/", companies.CompanyDetail, "company"),
    *record_routes("companies", companies.CompanyList, add=companies.CompanyEdit, edit=companies.CompanyEdit),
    *record_routes(
        "payers",
        payers.PayerList,
        payers.PayerDetail,
        add=payers.PayerEdit,
        edit=payers.PayerEdit,
        delete=payers.PayerDelete,
    ),
    *record_routes("office-aliases", network.AliasList, add=network.AliasAdd, delete=network.AliasDelete),
    route("company/set-up/", companies.FirstCompanyEdit, "company_set_up"),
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
