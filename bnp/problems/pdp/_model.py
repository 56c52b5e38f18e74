"""What all methods start from."""

import math
from collections.abc import Iterable
from functools import lru_cache

from bnp import Session
from bnp.problems.pdp._instance import Instance, Place, Task
from bnp.problems.pdp._network import Route, column_of, fleet_of, network_of
from bnp.problems.pdp._reach import first_bound, shortcuts_of


class Model:
    """An instance's arrays, and what follows from them without a search."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.network = network_of(instance)
        self.shortcuts = shortcuts_of(instance, self.network)
        self.fleet = fleet_of(instance)
        self.least_vehicles, self.bound = first_bound(instance, self.network, self.shortcuts)

    def offer(self, session: Session, routes: Iterable[Route]) -> None:
        session.offer_columns([column_of(self.network, route) for route in routes])


@lru_cache(maxsize=1)
def model_of(instance: Instance) -> Model:
    """The formulation, the method and the remark of one solve all ask for it."""
    return Model(instance)


def begin(session: Session) -> Model | None:
    """Prove the first bound. None if that settles it: there is no task, or no plan."""
    model = model_of(session.instance)
    session.prove(model.bound)
    if model.network.tasks == 0:
        model.offer(session, [])
    return model if model.network.tasks and model.bound < math.inf else None


def smallest_model() -> Model:
    """For compiling kernels."""
    return Model(Instance(tasks=[Task(0, 0, 1)], capacity=1, places=[Place(None, 0, 0)]))
