"""Asking a higher app, which a lower one may not import, for what only it knows."""

from typing import Any

from django.dispatch import Signal


def ask(question: Signal, sender: type, **about: Any) -> Any:
    """The answer of the question's one receiver."""
    [(_, answer)] = question.send(sender, **about)
    return answer
