"""A user's own problem, which maximises: pick two of the numbers in a file. And unruly pricers."""

import ctypes
import os
import random
import time
from pathlib import Path

import bnp


def parse(text, picks=2):
    try:
        return [int(word) for word in text.split()], picks
    except ValueError:
        raise bnp.InputError("these are no numbers", line=1) from None


def items(values):
    return [bnp.Column(value, [item, "picks"], data=item) for item, value in enumerate(values)]


def formulate(instance):
    values, picks = instance

    @bnp.pricer(exact=True)
    def listing(pricing, budget):
        return items(values)

    return bnp.Problem(
        rows=[*(bnp.Row(i, upper=1) for i in range(len(values))), bnp.Row("picks", upper=picks)],
        pricers=[listing],
        maximise=True,
        step=1,
        bound=sum(values),
        start=items(values)[:1],
        to_plan=lambda columns, _: sorted(column.data for column in columns),
    )


def journalled(session):
    """Notes each start, and stays inside the run while a file `hold` lies beside the journal."""
    journal = Path(os.environ["JOURNAL"])
    with journal.open("a") as file:
        print(session.instance[0][0], session.seed, os.getpid(), Path(__file__).parent, file=file)
    session.offer_columns(items(session.instance[0])[:1])
    while journal.with_name("hold").exists():
        time.sleep(0.02)
    session.branch_and_price()


def unseeded(session):
    session.count_nodes(random.SystemRandom().randrange(10**12))


def slow(session):
    session.offer_columns(items(session.instance[0])[:1])
    time.sleep(0.3)


def compiles(session):
    """Takes longer than the tests' limits, and more memory, unless a file stands for the cache."""
    import numba

    cache = Path("compiled")
    with session.compiling():
        if not cache.exists():
            numba.njit(lambda: 1)()
            ballast = b"x" * 400_000_000
            time.sleep(1.5)
            del ballast
            cache.touch()
    session.branch_and_price()


FAMILY = bnp.Family(
    name="toy",
    parse=parse,
    options=[bnp.Option("picks", int)],
    formulate=formulate,
    methods={method.__name__: method for method in (journalled, unseeded, slow, compiles)},
)


def raises(pricing, budget):
    print("a word from the pricer")
    raise RuntimeError("out of ideas")


def aborts(pricing, budget):
    os.kill(os.getpid(), 9)


def hangs(pricing, budget):
    with open("hanging", "w") as file:
        print(os.getpid(), file=file)
    ctypes.PyDLL(None).sleep(100)  # With the GIL held, so that no thread of the run can help.


def eats(pricing, budget):
    hoard = []
    for _ in range(100):
        hoard.append(b"x" * 10_000_000)
        time.sleep(0.005)
    time.sleep(100)
