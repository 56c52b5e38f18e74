"""The end of a run reaches SCIP wherever it is."""

import random
import threading

from pyscipopt import SCIP_EVENTTYPE, SCIP_LPSOLSTAT, SCIP_PARAMSETTING, Model, quicksum

from pricing import Budget, Stop


def test_a_stop_ends_a_long_lp_whose_value_is_then_no_bound():
    rng, model, stop = random.Random(0), Model(), Stop()
    model.hideOutput()
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    uses = [model.addVar(obj=rng.uniform(1, 2)) for _ in range(4000)]
    for _ in range(4000):
        model.addCons(quicksum(rng.uniform(1, 2) * use for use in rng.sample(uses, 8)) >= 1)
    timer = threading.Timer(0.2, stop.request)
    model.attachEventHandlerCallback(
        lambda *_: timer.ident or timer.start(), [SCIP_EVENTTYPE.NODEFOCUSED]
    )
    Budget(_stop=stop).optimize(model)
    assert model.getStatus() == "userinterrupt"
    assert model.getLPSolstat() != SCIP_LPSOLSTAT.OPTIMAL and model.getDualbound() <= 0
