import threading

import pysat.card
import pytest

from lifelike import Rule


@pytest.mark.parametrize("question", ["smallest", "largest"])
def test_totalizers_stay_off_the_main_thread_where_they_would_take_over_sigint(
    question, monkeypatch
):
    threads = []

    class Watched(pysat.card.ITotalizer):
        def new(self, *arguments, **keywords):
            threads.append(threading.current_thread())
            super().new(*arguments, **keywords)

        def increase(self, *arguments, **keywords):
            threads.append(threading.current_thread())
            super().increase(*arguments, **keywords)

    monkeypatch.setattr(pysat.card, "ITotalizer", Watched)
    ask = getattr(Rule("B3/S23").preimages("bo$2bo$3o!"), question)
    assert ask(engine="sat").population == ask(engine="rows").population
    assert threads
    assert threading.main_thread() not in threads
