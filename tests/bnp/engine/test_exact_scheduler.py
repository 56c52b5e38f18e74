"""Exact pricers take turns by the work that they count."""

from bnp import Pricer
from bnp._engine.colgen.exact_scheduler import ExactScheduler


def play(scheduler, needs):
    """One pricing call: who finished it, and the work that all spent."""
    spent = 0
    for pricer, allowance in scheduler.turns():
        need = needs[pricer.name]
        finished = need is not None and need <= allowance
        work = 0 if need is None else min(need, allowance)
        scheduler.record(work, finished)
        spent += work
        if finished:
            return pricer.name, spent
    return None, spent


def rivals():
    return ExactScheduler([Pricer(print, name, exact=True) for name in ("first", "second")])


def test_the_cheaper_pricer_takes_over_and_the_dear_one_wastes_little():
    scheduler, needs = rivals(), {"first": 10**12, "second": 10**8}
    calls = [play(scheduler, needs) for _ in range(200)]
    assert {winner for winner, _ in calls} == {"second"}
    assert sum(spent for _, spent in calls) < 1.25 * 200 * 10**8


def test_a_pricer_that_lost_gets_its_turn_again_when_it_has_become_cheaper():
    scheduler = rivals()
    play(scheduler, {"first": 10**12, "second": 10**8})
    winners = [play(scheduler, {"first": 10**6, "second": 10**8})[0] for _ in range(200)]
    assert set(winners[-20:]) == {"first"}


def test_the_call_ends_when_all_decline():
    assert play(rivals(), {"first": None, "second": None}) == (None, 0)
    assert play(rivals(), {"first": None, "second": 10**15})[0] == "second"
