import pytest

import rhythmlab


@pytest.fixture(scope="session")
def plain(sinus):
    return rhythmlab.analyze(rhythmlab.Recording.from_array(sinus.signals_mv[0], 250, "II"))
