"""A batch and its bookings as arrays, the form in which kernels take them."""

from typing import NamedTuple

from taktline.search.kernel import Bools, Floats, Ints

# Sources. The first three make units; the arrays that are indexed by source hold only those.
REGULAR, OVERTIME, SUBCONTRACT, STOCK = range(4)
# The columns of a table of lots. A lot from stock has its order's delivery period.
MODEL, PERIOD, SOURCE, UNITS = range(4)
REJECTED = -1
# A unit fits if it lacks at most this share of its load, so that rounding never costs a unit.
ROUNDING = 1e-8


class Batch(NamedTuple):
    """What never changes during a search. An order has one line for each of its models."""

    offered: Bools  # [source]
    load: Floats  # [source, model, resource]
    needs: Floats  # [model, material]
    unit_cost: Floats  # [source, model], of resources and materials
    holding: Floats  # [model]
    first_line: Ints  # [order + 1]
    line_model: Ints
    line_units: Ints
    priority: Bools  # [order], as are the rest
    promised: Bools
    due: Ints  # negative if overdue
    first: Ints  # the periods in which it may be delivered; none if first > last
    last: Ints
    worth: Floats  # list value and the loss penalty that is saved
    discount: Floats  # for each period of delay


class Bookings(NamedTuple):
    """Deliveries, their lots, and what is left. An order that is booked anew leaves its old rows of `lots` unused."""

    free: Floats  # [source, resource, period]
    spare: Floats  # [material, period]: receipts less use, both up to the period
    stock: Ints  # [model]
    period: Ints  # [order], or REJECTED
    gain: Floats  # [order]: what it earns over its rejection
    rows: Ints  # [order, 2]: where its lots begin and end
    lots: Ints  # [row, 4]
    used: Ints  # [1]: rows of `lots`
