"""Reading a tariff file's YAML within limits, so that no file can take minutes or gigabytes."""

from pathlib import Path

import yaml

from common.errors import Refused
from common.reading.source import read_text

LARGEST_FILE = 20 * 2**20
MOST_VALUES = 250_000
MOST_REPEATED = 5_000  # values that aliases stand for
DEEPEST = 20
LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # either reads every value as text


def _check_size(text: str) -> None:
    """Count the values as aliases would expand them, without expanding any."""
    sizes: dict[str | None, int] = {}  # of each anchor's value
    opened: list[tuple[str | None, int]] = []  # each open list or mapping: its anchor, and the count at its start
    values = repeated = 0
    for event in yaml.parse(text, LOADER):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, values))
            sizes[event.anchor] = MOST_VALUES  # while it is open, an alias of it is endless
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = opened.pop()
            sizes[anchor] = values - start
        elif isinstance(event, yaml.ScalarEvent):
            sizes[event.anchor] = 1 + len(event.value) // 100
            values += sizes[event.anchor]
        elif isinstance(event, yaml.AliasEvent):
            repeated += sizes.get(event.anchor, 1)
            values += sizes.get(event.anchor, 1)
        where = f"line {event.start_mark.line + 1 if event.start_mark else 1}"
        if repeated > MOST_REPEATED:
            raise Refused(f"{where}: its aliases repeat more than {MOST_REPEATED:,} values, which is the limit")
        if values > MOST_VALUES:
            raise Refused(f"{where}: it holds more than {MOST_VALUES:,} values, which is the limit")
        if len(opened) > DEEPEST:
            raise Refused(f"{where}: it is nested more than {DEEPEST} deep, which is the limit")


def read_documents(path: Path) -> list[yaml.Node]:
    """The root of each document, with the line of every value."""
    try:
        text = read_text(path, LARGEST_FILE)
        _check_size(text)
        if documents := list(yaml.compose_all(text, LOADER)):
            return documents
        raise Refused("the file is empty")
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise Refused(f"{path.name}: line {line}: this is not YAML ({error.problem})") from None
    except (yaml.YAMLError, Refused) as error:
        raise Refused(f"{path.name}: {error}") from None
