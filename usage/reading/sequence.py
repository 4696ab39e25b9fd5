"""Signs that calls are missing: a pack with no trailer, or a gap in the numbers of a feed's files."""

import re
from collections.abc import Iterator, Sequence

DIGITS = re.compile(r"[0-9]+")
DATE_LIKE = re.compile(
    r"(20)?[0-9]{2}(0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])([0-9]{2}){0,3}|20[0-9]{2}(0[1-9]|1[0-2])?"
)
MOST_NAMED = 5


def pack_warnings(marks: Sequence[tuple[int, bool]]) -> list[str]:
    """`marks` are the lines of the headers (True) and trailers, in order."""
    warnings = []
    for at, (line, opens) in enumerate(marks):
        if opens and (at + 1 == len(marks) or marks[at + 1][1]):
            warnings.append(f"the pack that opens on line {line} has no trailer, so the file may be cut short")
        elif not opens and (at == 0 or not marks[at - 1][1]):
            warnings.append(f"the pack that closes on line {line} has no header, so its start may be missing")
    return warnings[:MOST_NAMED]


def sequence_warnings(name: str, earlier: Sequence[str]) -> Iterator[str]:
    """A number in a file's name is a sequence if it went up by one last time. `earlier` has the newest name first."""
    alike = [DIGITS.findall(other) for other in earlier if DIGITS.sub("#", other) == DIGITS.sub("#", name)]
    if not alike:
        return
    for at, digits in enumerate(DIGITS.findall(name)):
        if len(digits) < 3 or (DATE_LIKE.fullmatch(digits) and not digits.startswith("00")):
            continue
        known = sorted({int(numbers[at]) for numbers in alike})
        last, step = known[-1], int(digits) - known[-1]
        counts_up = last - known[-2] == 1 if len(known) > 1 else step < 10
        if step > 1 and counts_up:
            first, final = (str(number).zfill(len(digits)) for number in (last + 1, int(digits) - 1))
            missing = f"file {first} is" if step == 2 else f"files {first} to {final} are"
            yield f"{missing} missing from the feed's sequence"
