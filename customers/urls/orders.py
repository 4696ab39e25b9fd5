"""The addresses of orders, contracts, factors and audits."""

from common.pages.routes import record_routes, route
from customers.views import contracts, factors, order_steps, orders

urlpatterns = [
    *record_routes(
        "factors",
        factors.FactorList,
        factors.FactorDetail,
        add=factors.FactorEdit,
        edit=factors.FactorEdit,
        delete=factors.FactorDelete,
        audit=factors.AuditRequest,
    ),
    route("filings/", factors.Quarter, "filings"),
    *record_routes("audits", factors.AuditList, factors.AuditDetail, close=factors.AuditClose),
    *record_routes(
        "contracts",
        contracts.ContractList,
        contracts.ContractDetail,
        add=contracts.ContractEdit,
        edit=contracts.ContractEdit,
        price=contracts.PriceAdd,
        terminate=contracts.ContractTerminate,
    ),
    route("contracts/prices/<int:pk>/delete/", contracts.PriceDelete, "contractprice_delete"),
    *record_routes(
        "orders",
        orders.OrderList,
        orders.OrderDetail,
        add=orders.OrderEdit,
        edit=orders.OrderEdit,
        facility=orders.FacilityAdd,
        pdf=orders.OrderPdf,
        accept_quote=order_steps.AcceptQuote,
        confirm=order_steps.Confirm,
        ready=order_steps.Ready,
        complete=order_steps.Complete,
        change_date=order_steps.ChangeDate,
        change_design=order_steps.ChangeDesign,
        change_quantity=order_steps.ChangeQuantity,
        cancel=order_steps.Cancel,
    ),
    route("orders/facilities/<int:pk>/delete/", orders.FacilityDelete, "orderitem_delete"),
]
