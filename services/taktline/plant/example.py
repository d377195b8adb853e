"""The trouser plant, which comes with the package."""

from pathlib import Path

from taktline.plant.files import load_orders, load_plant
from taktline.v1.order_pb2 import Order
from taktline.v1.plant_pb2 import Plant

# The first day of the example's orders and receipts.
EXAMPLE_START = "2027-01-04"


def example_folder() -> Path:
    """Inside the package when it came as a wheel, and at the top of a checkout otherwise."""
    package = Path(__file__).resolve().parents[1]
    packaged = package / "examples" / "trousers"
    return packaged if packaged.is_dir() else package.parents[1] / "examples" / "trousers"


def example_plant() -> Plant:
    return load_plant(example_folder() / "plant.json")


def example_orders() -> list[Order]:
    return load_orders(example_folder() / "orders.csv", example_plant())
