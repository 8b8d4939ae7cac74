import pytest

import rhythmlab


@pytest.fixture(scope="session")
def plain(sinus):
    return rhythmlab.analyze(sinus.signals_mv[0], fs=250, lead="II")
