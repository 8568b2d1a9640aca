from random import Random

import pytest

from tests.fuzz.oracle import Trial
from tests.fuzz.targets import TARGETS


@pytest.mark.parametrize("name", TARGETS)
def test_seeded_inputs_are_accepted_or_refused(name, tmp_path):
    """Try inputs until both have happened, which shows that the fuzzer gets past the reader's first checks."""
    attempt, dice, verdicts = TARGETS[name](), Random(1), set()
    for number in range(100):
        (folder := tmp_path / str(number)).mkdir()
        verdicts.add(attempt(Trial(dice, folder)))
        if number >= 3 and len(verdicts) == 2:
            break
    assert verdicts == {True, False}
