"""The addresses of prepaid cards."""

from common.pages.routes import record_routes, route
from invoicing.views import prepaid

urlpatterns = [
    *record_routes(
        "card-batches",
        prepaid.CardBatchList,
        prepaid.CardBatchDetail,
        add=prepaid.CardBatchAdd,
        sell=prepaid.CardBatchSell,
    ),
    *record_routes(
        "cards",
        prepaid.CardList,
        prepaid.CardDetail,
        sell=prepaid.CardSell,
        recharge=prepaid.CardRecharge,
        credit=prepaid.CardCredit,
    ),
    route("cards/find/", prepaid.CardFind, "card_find"),
    *record_routes("card-events", prepaid.CardEventList),
]
