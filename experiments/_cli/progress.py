"""The progress bar, and the estimate of the time left."""

import contextlib
import datetime
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from experiments._campaign.plan import Run
from experiments._campaign.variants import Variant
from experiments._report.rows import row_of
from experiments._report.table import one_line
from experiments._running.executor import Executor
from experiments._store import Record


class Estimate:
    """Each run to come is taken to last as long as its method's have on average."""

    def __init__(self, left: Iterable[Run]) -> None:
        self._left = Counter(run.variant for run in left)
        self._seconds: defaultdict[Variant, float] = defaultdict(float)
        self._counts: Counter[Variant] = Counter()

    def learn(self, run: Run, record: Record, was_left: bool = True) -> None:
        self._left[run.variant] -= was_left
        self._seconds[run.variant] += record["wall_seconds"]
        self._counts[run.variant] += 1

    def time_left(self, slots: int) -> str:
        if not slots:
            return "waiting for workers"
        if not self._counts:
            return "time left unknown"
        overall = sum(self._seconds.values()) / self._counts.total()
        work = sum(
            left * (self._seconds[v] / self._counts[v] if self._counts[v] else overall)
            for v, left in self._left.items()
        )
        seconds = work / max(1, min(slots, self._left.total()))
        return f"about {datetime.timedelta(seconds=round(seconds))} left"


def with_progress(
    finished: Iterator[tuple[Run, Record] | None],
    total: int,
    estimate: Estimate,
    executor: Executor,
) -> Iterator[tuple[Run, Record]]:
    """Pass finished runs on: under a bar in a terminal, with a line for each elsewhere."""
    console = Console(stderr=True, highlight=False)
    columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    bar = Progress(*columns, TextColumn("{task.description}"), console=console, transient=True)
    task, done, failed = bar.add_task("", total=total), 0, 0
    if not console.is_terminal and not executor.slots():
        console.out("Waiting for workers.")
    with bar if console.is_terminal else contextlib.nullcontext():
        for item in finished:
            if item:
                estimate.learn(*item)
            left = estimate.time_left(executor.slots())
            if item:
                row = row_of(*item)
                done, failed = done + 1, failed + row.failed
                outcome = f"{row.status}: {row.cause}" if row.failed else row.status
                line = f"[{done}/{total}] {row.run}: {outcome}, {row.seconds:.2f} s"
                if row.failed or not console.is_terminal:
                    console.out(one_line(line if done == total else f"{line} ({left})"))
                yield item
            words = f"{failed} failed, {left}" if failed else left
            bar.update(task, completed=done, description=words)
