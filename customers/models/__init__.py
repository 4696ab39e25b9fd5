"""Companies, their customers, and what those have ordered and filed."""

from customers.models.accounts import Account, Carrier
from customers.models.company import Company
from customers.models.contracts import Contract, ContractPrice
from customers.models.factors import Audit, Factor, Reminder
from customers.models.network import Office, OfficeAlias, Route
from customers.models.orders import Order, OrderItem, OrderStep
from customers.models.payers import Cic, Payer
from customers.models.services import Charge, Service

__all__ = [
    "Account", "Audit", "Carrier", "Charge", "Cic", "Company", "Contract", "ContractPrice", "Factor", "Office",
    "OfficeAlias", "Order", "OrderItem", "OrderStep", "Payer", "Reminder", "Route", "Service",
]  # fmt: skip
