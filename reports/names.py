"""What reports call elements and other codes."""

from collections.abc import Mapping

from common.codes import Named, named_code
from tariffs.models import Element

JURISDICTIONS = {
    "interstate": "Interstate",
    "intrastate": "Intrastate",
    "voip": "VoIP",
    "local": "Local",
    "": "No jurisdiction",
}


def element_names() -> dict[str, str]:
    """Each element's name by its code. Where tariffs differ, the name that was entered first."""
    return dict(Element.objects.order_by("-pk").values_list("code", "name"))


def as_exported(code: str) -> str:
    """The spelling of a code in the reports' exports, which users' spreadsheets rely on."""
    return code.replace("_", " ").capitalize().replace("Voip", "VoIP")


def named_element(code: str, names: Mapping[str, str]) -> Named:
    """A page shows the tariff's own name. A charge that no tariff lists has only its code."""
    return Named(as_exported(code), names.get(code) or named_code(code).label)
