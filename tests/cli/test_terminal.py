import pytest

from taktline.cli.terminal import number


@pytest.mark.parametrize(
    ("value", "shown"),
    [(1200, "1,200"), (2.504, "2.5"), (0.004, "0.004"), (0.0123, "0.012"), (0.0999, "0.1"), (-1e-12, "0")],
)
def test_a_small_time_is_not_shown_as_nothing(value, shown):
    assert number(value) == shown
