"""What clerks may do in this app, and what managers may do besides."""

from common.roles import may

CLERK = {
    *may(
        "add change delete",
        "customers",
        "carrier account payer office officealias route service charge factor orderitem",
    ),
    *may("add change", "customers", "order audit"),
}
MANAGER = {
    *may("add change delete", "customers", "contract contractprice"),
    *may("add change", "customers", "company"),
}
