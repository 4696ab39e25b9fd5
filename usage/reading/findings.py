"""What a decoder has to say about its file."""

from dataclasses import dataclass, field


@dataclass
class Findings:
    """What reading a file showed besides its rows."""

    warnings: list[str] = field(default_factory=list)
    review: list[str] = field(default_factory=list)  # what needs a person
    doubts: dict[int, str] = field(default_factory=dict)  # the records to hold, by line, each with its cause
