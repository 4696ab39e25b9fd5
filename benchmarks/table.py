"""The rows of the printed table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    measure: str
    result: str
    goal: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        verdicts = {True: "yes", False: "**no**", None: ""}
        return f"| {self.measure} | {self.result} | {self.goal} | {verdicts[self.met]} |"


HEADING = "| Measure | Result | Goal | Met |\n|---|---|---|---|"


def ratio(measure: str, seconds: float, base: float, of: str, most: float) -> Row:
    result = f"{seconds:,.2f} s, {seconds / base:.2f} × {of} ({base:,.2f} s)"
    return Row(measure, result, f"at most {most:g} ×", seconds <= most * base)


def memory(measure: str, megabytes: float, most: int) -> Row:
    return Row(measure, f"{megabytes:,.0f} MB", f"under {most:,} MB", megabytes < most)
