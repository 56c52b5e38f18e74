"""What a check has found: what holds, what it could not tell, and what is false."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from experiments._campaign.plan import Run
from experiments._report.table import one_line

_MOST_LISTED = 60
_EXAMPLES = 2


@dataclass
class Verdict:
    verified: list[str] = field(default_factory=list)
    unverified: dict[tuple[str, str], list[Run]] = field(default_factory=lambda: defaultdict(list))
    """The runs, by what of them is not verified and why."""
    caveats: list[str] = field(default_factory=list)
    """What is not verified of the archive as a whole."""
    refuted: list[str] = field(default_factory=list)

    def lines(self) -> Iterator[str]:
        gaps = [
            f"{what} of {counted(len(runs), 'run')}: {why} ({_examples(runs)})"
            for (what, why), runs in self.unverified.items()
        ]
        sections = {"Verified": self.verified, "Not verified": gaps + self.caveats}
        for title, lines in (sections | {"Refuted": self.refuted}).items():
            if lines:
                yield f"\n{title}:"
                yield from (f"  - {one_line(line)[:1000]}" for line in lines[:_MOST_LISTED])
            if len(lines) > _MOST_LISTED:
                yield f"  ... and {len(lines) - _MOST_LISTED} more"
        if self.refuted:
            yield f"\nThe check fails: {counted(len(self.refuted), 'finding')} under Refuted."
        elif sections["Not verified"]:
            yield "\nNothing is refuted, but not everything is verified."
        else:
            yield "\nEvery plan and bound is verified. Times and counts are the authors' own."


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _examples(runs: list[Run]) -> str:
    return "; ".join(map(str, runs[:_EXAMPLES])) + "; ..." * (len(runs) > _EXAMPLES)
