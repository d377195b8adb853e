import pytest

from taktline.acceptance.desk import allotting


@pytest.fixture(autouse=True)
def patient_with_single_orders(monkeypatch):
    """A single order gets the desk's whole time limit, so that no outcome depends on how busy the machine is."""
    monkeypatch.setattr(allotting, "QUICK_SECONDS", 0.0)
