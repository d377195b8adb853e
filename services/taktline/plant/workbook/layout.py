"""The sheets of a plant's workbook, which its reader and its writer share."""

from typing import Any, NamedTuple

from taktline.v1.plant_pb2 import Plant

# The sheet Plant holds every single value of these parts, by its field's name.
SETTING_PARTS = ("calendar", "line", "shop", "subcontractor", "policy")
# A machine's state at the start belongs to a single schedule, not to a plant.
NO_COLUMN = ("id", "free_at", "set_up_for")
REQUIRED_SHEETS = ("Plant", "Shifts", "Models", "Tasks")


class Listing(NamedTuple):
    """A sheet with a row for each entry of a list, and a column for each of the entry's plain fields."""

    sheet: str
    path: str
    # The title of the column of ids.
    noun: str


class Pairing(NamedTuple):
    """A sheet with a row for each key of a map, which belongs to an entry of a listing."""

    sheet: str
    owner: Listing
    field: str
    key: str
    value: str


MODELS = Listing("Models", "models", "model")
MATERIALS = Listing("Materials", "materials", "material")
PART_TYPES = Listing("Part types", "shop.part_types", "part type")
LISTINGS = (MODELS, MATERIALS, Listing("Machines", "shop.machines", "machine"), PART_TYPES)
PAIRINGS = (
    Pairing("Model materials", MODELS, "materials", "material", "amount"),
    Pairing("Model parts", MODELS, "parts", "part type", "count"),
    Pairing("Setups", PART_TYPES, "setup_after", "after", "setup"),
)
SHEETS = (
    *("Plant", "Shifts", "Holidays", "Models", "Model materials", "Model parts", "Materials", "Receipts"),
    *("Tasks", "Zoning", "Machines", "Part types", "Setups"),
)


def settings(plant: Plant) -> dict[str, tuple[Any, Any]]:
    """Each setting's message and field, by a name such as line.positions."""
    parts = {"": plant} | {f"{name}.": getattr(plant, name) for name in SETTING_PARTS}
    return {
        prefix + field.name: (part, field)
        for prefix, part in parts.items()
        for field in part.DESCRIPTOR.fields
        if not field.message_type and not field.is_repeated
    }


def plain_fields(listing: Listing) -> list[Any]:
    """The fields beside the id that fit a cell."""
    descriptor: Any = Plant.DESCRIPTOR
    for name in listing.path.split("."):
        descriptor = descriptor.fields_by_name[name].message_type
    return [field for field in descriptor.fields if not field.message_type and field.name not in NO_COLUMN]
