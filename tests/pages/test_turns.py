import threading

import pytest

from pages.state.turns import Turns
from tests.support import eventually


@pytest.fixture
def turns(monkeypatch):
    monkeypatch.setattr("pages.state.turns.LONGEST_S", 600)
    return Turns()


def queued(turns, draw):
    """A thread that draws in its turn, once it stands in the queue."""
    ahead = len(turns._queue)
    thread = threading.Thread(target=turns.taken()(draw), daemon=True)
    thread.start()
    assert eventually(lambda: len(turns._queue) > ahead or not thread.is_alive())
    return thread


def test_pages_are_drawn_one_at_a_time_in_the_order_of_their_requests(turns):
    drawn = []
    with turns.taken():
        threads = [queued(turns, lambda k=k: drawn.append(k)) for k in range(5)]
        assert not drawn
    for thread in threads:
        thread.join(30)
    assert drawn == [0, 1, 2, 3, 4]


def test_a_page_that_waits_for_a_solve_lets_the_next_one_pass(turns):
    with turns.taken():
        later = queued(turns, lambda: None)
        turns.step_aside()
        later.join(30)
        assert not later.is_alive()
        turns.resume()
        assert queued(turns, lambda: None).is_alive()


def test_a_page_that_fails_ends_its_turn(turns):
    with pytest.raises(ZeroDivisionError), turns.taken():
        later = queued(turns, lambda: None)
        raise ZeroDivisionError
    later.join(30)
    assert not later.is_alive()


def test_a_slow_page_does_not_hold_up_the_others(monkeypatch):
    monkeypatch.setattr("pages.state.turns.LONGEST_S", 0.05)
    with (turns := Turns()).taken():
        later = queued(turns, lambda: None)
        later.join(30)
        assert not later.is_alive()
