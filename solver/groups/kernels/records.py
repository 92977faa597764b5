"""The records that a group's kernels work on. They are declared like those of `solver/kernels/records.py`.

Periods are those in which orders are placed, except in `Core.periods`, which goes by arrival.
"""

from typing import Any, NamedTuple, Protocol

from ...kernels.records import Outcome, Periods, Record, RecordArray, Scalars, Segments, Terms
from ...model.batch import Floats, Ints

PREPARE, PRICE, SEARCH = range(3)
"""The tasks of the program in entry.py."""

MOVED_ITEMS = 3

EXACT_TRUCKS = 4
"""A best response prices this many further trucks one by one, and the rest by their load."""


class Grid(Protocol[Record]):
    """A structured array in two dimensions, as a kernel sees it."""

    shape: tuple[int, int]

    def __len__(self) -> int: ...
    def __getitem__(self, index: tuple[int, int], /) -> Record: ...
    def __setitem__(self, index: tuple[int, int], record: Record, /) -> None: ...


class Member:
    """One item of a group."""

    first_row: int
    periods: int
    lead_time: int
    supplier: int  # A row of `Ledger.suppliers`, or -1.
    first_usage: int
    stop_usage: int
    headroom: int  # How far, in ticks, a supplier's minimum or `free_from` can lift its level past its need.
    work_limit: int  # For one solve.
    unit_load: float
    steady_charge: float  # Its share of its supplier's charge for an order after an open ending.
    goods_cost: float  # What it needs, at its lowest price.
    most_cost: float  # None of its plans costs more.


class Usage:
    """The fields of the dtype `USAGE` that kernels read."""

    resource: int
    per_order: float
    per_unit: float
    per_value: float
    per_stock: float


class Fixed:
    """What is the same in every solve of an item, in one period."""

    setup: float  # The part of each segment's fixed cost that is not the price of goods.
    firm_quantity: float
    firm_value: float
    per_order: float  # These four are prices that every solve pays, and that count as the item's own cost.
    per_unit: float
    per_value: float
    per_stock: float


class Line:
    """One period of a plan, in units and money. Firm orders are included."""

    quantity: float
    value: float
    stock: float  # Closing stock, or 0 if something is owed.


class Prices:
    """What the next solve pays in one period, on top of the item's own costs.

    The first three apply to a new order and may be negative, `per_value` down to -1. `per_stock` may not.
    """

    per_order: float
    per_unit: float
    per_value: float
    per_stock: float
    stock_room: float  # Stock above this also pays `per_excess`, unless the item has an `overstock_cost`.
    per_excess: float
    is_closed: bool
    charges: int  # The number of this period's rows in `Core.charges`.


class Charge:
    """A new order uses `per_order + per_unit * quantity + per_value * value`.

    If that is above `room`, the order pays `jump + slope * (use - room)`. Any field may be negative.
    """

    per_order: float
    per_unit: float
    per_value: float
    room: float
    jump: float
    slope: float


class Counters:
    work: int  # The solver's counted work, over all solves.
    solves: int
    random: int  # The state of the random numbers.


class Plans(NamedTuple):
    """Holds a plan in each slot. By custom, slot i has the plan of item i, and spare slots follow."""

    lines: Grid[Line]
    """[slot, period]. Periods past the item's horizon hold zeros."""
    cost: Floats
    """[slot]: the item's own cost, less the value of an open ending, without prices and charges."""


class Link(NamedTuple):
    """Lets a kernel call the program that solves single items, through parts of that program's workspace."""

    words: Ints
    """The program's address, room for its two results, and its arguments."""
    outcome: RecordArray[Outcome]
    scalars: RecordArray[Scalars]
    periods: Periods
    segments: Segments
    levels: Ints


class Core(NamedTuple):
    """Holds the items of a group in normal form, and the prices for the next solve."""

    members: RecordArray[Member]
    usage: RecordArray[Usage]
    scalars: RecordArray[Scalars]
    """[item]"""
    periods: Periods
    """[row]"""
    fixed: RecordArray[Fixed]
    """[row]"""
    segments: Segments
    prices: RecordArray[Prices]
    """[period]"""
    charges: Grid[Charge]
    """[period, k]"""
    counters: RecordArray[Counters]
    link: Link


class Supplier:
    """A supplier's terms. A rule that is off is 0, but `free_from` is then infinite."""

    order_cost: float
    min_order_value: float
    free_from: float
    truck_size: float
    truck_cost: float


class PurchaseOrder:
    """The lines that are posted for one supplier and period."""

    lines: int
    value: float
    load: float
    rate: float  # The penalty for each unit of value below the minimum.
    base_rate: float


class Load:
    """One resource in one period."""

    used: float
    capacity: float
    limit: float  # Capacity plus the overtime that is allowed.
    overtime_cost: float
    rate: float  # The penalty for each unit above the limit.
    base_rate: float


class Totals:
    """The sums over all that is posted."""

    cost: float  # The items' own costs and the shared charges.
    penalty: float
    breach: float  # The broken limits, each as a share of its size.
    breaches: int


class Ledger(NamedTuple):
    """Holds what the posted plans use and order together."""

    suppliers: RecordArray[Supplier]
    orders: Grid[PurchaseOrder]
    """[supplier, period]"""
    loads: Grid[Load]
    """[resource, period]"""
    totals: RecordArray[Totals]


class Annealing:
    """The schedule of a search, and the best plan so far."""

    first_solve: int  # The counters at its start.
    first_work: int
    solves: int  # The search ends after this many solves, or this much work.
    work: int
    moves: int
    moves_per_rate: int  # The penalties adapt after each run of this many moves.
    changed: int  # The number of items in `Trail.changed`.
    temperature: float  # At the start. It falls evenly to 0.
    target: float  # The search ends at a plan that fits and costs no more.
    best_cost: float
    best_breach: float


class Trail(NamedTuple):
    """Holds the state of a search between calls."""

    annealing: RecordArray[Annealing]
    plans: Plans
    """The current plans."""
    best: Plans
    saved: Plans
    """The plans that the last move replaced."""
    changed: Ints
    """The items whose current plan may differ from their best."""
    is_changed: Ints
    moved: Ints
    by_supplier: Ints
    """The items, sorted by supplier."""
    supplier_start: Ints
    calendar: Ints
    """[period]: whether a move lets its supplier take orders."""


class Pricing(NamedTuple):
    """Holds prices for the resources, and what blocks of items cost and use under them."""

    prices: Floats
    """[round, resource, period]"""
    round_of: Ints
    """[item]: the prices that it responds to, or -1 to skip it."""
    block_of: Ints
    """[item]"""
    bound: Floats
    """[block]: the least that its items can cost with the prices."""
    cost: Floats
    """[block]: their own cost."""
    used: Floats
    """[block, resource, period]"""


class Source(NamedTuple):
    """Holds what `prepare` reads, besides the core."""

    terms: RecordArray[Terms]
    tiers: Any
    tier_span: Ints
    spare: Segments
