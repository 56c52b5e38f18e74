"""Seeded examples for property tests.

`BNP_TEST_SCALE=20 pytest` draws twenty times as many. A failure names its seed.
"""

import os
import random
from collections.abc import Callable

SCALE = float(os.environ.get("BNP_TEST_SCALE", "1"))


def for_seeds(count: int, test: Callable[[random.Random], object], salt: object = "") -> list:
    """Call `test` with a fresh generator for each seed, and collect what it returns."""
    answers = []
    for number in range(max(count, round(count * SCALE))):
        seed = f"{salt}/{number}"
        try:
            answers.append(test(random.Random(seed)))
        except Exception as error:
            error.add_note(f"with random.Random({seed!r})")
            raise
    return answers
