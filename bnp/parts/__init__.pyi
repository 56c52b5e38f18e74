from ._branching import (
    Apart as Apart,
    RyanFoster as RyanFoster,
    SumBranching as SumBranching,
    Together as Together,
    best_bound as best_bound,
    depth_first as depth_first,
)
from ._fields import (
    FieldError as FieldError,
    checked_list as checked_list,
    checked_number as checked_number,
    checked_whole as checked_whole,
)
from ._model_pricer import model_pricer as model_pricer
