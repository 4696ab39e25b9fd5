"""Each app names, in its `roles` module, what a CLERK and what a MANAGER may do beyond reading."""


def may(actions: str, app: str, models: str) -> set[str]:
    return {f"{app}.{action}_{model}" for action in actions.split() for model in models.split()}
