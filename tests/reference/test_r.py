import json

import pytest

from tests.reference import differential


def test_stored_values_of_r():
    pairs = [json.loads(line) for line in differential.STORED.read_text().splitlines()]
    ledger = differential.ledger_of(*zip(*pairs, strict=True))
    assert ledger.faults == []
    assert ledger.agreed > 5_000


@pytest.mark.parametrize("part", range(4))
def test_live_r(part):
    if not differential.has_r():
        pytest.skip("needs R with the packages survival, cmprsk and jsonlite")
    ledger = differential.live(part)
    assert ledger.faults == []
    assert ledger.agreed > 8_000
