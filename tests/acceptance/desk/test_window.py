"""The wait of a single order, on a clock that the test moves."""

from taktline.acceptance.ledger.window import Window


def after_serial_orders(count):
    """Returns the window, the time of its last answer, and each order's wait."""
    window, now, waits = Window(16), 0, []
    for _ in range(count):
        waits.append(window.seconds_for(now + 1))
        now += 2 + waits[-1]
        window.note(1, now)
    return window, now, waits


def test_a_lone_caller_waits_less_and_less_but_never_nothing():
    assert after_serial_orders(6)[2] == [16, 8, 4, 2, 1, 1]


def test_a_pause_a_second_caller_or_a_shared_batch_brings_the_whole_window_back():
    for received in 16, -0.5:
        window, now, _ = after_serial_orders(6)
        assert window.seconds_for(now + received) == 16
    window, now, _ = after_serial_orders(6)
    window.note(2, now)
    assert window.seconds_for(now + 1) == 16
