"""The records that the kernels work on, and the memory that holds them.

Each record is declared as a class with annotated fields, so that mypy checks the kernels. No instance is ever
made: the data lives in NumPy structured arrays, whose fields Numba reads as attributes.

Quantities are int64. Stock is in ticks. A *level* is the total of new arrivals so far, in steps of the
item's grid, so closing stock is `projected + level * step`.
"""

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol, Self, TypeVar, get_type_hints, overload

import numpy as np

from ..model.batch import TERMS, Floats, Ints
from ..model.parameters import MAX_PERIODS

UNBOUNDED = 1 << 62
LEVEL_LIMIT = 2 * 10**18

TIE = 1e-12
"""Two costs closer than this, relatively, are equally cheap."""

GIVEN_ORDERS = -2
"""In place of a method's code: check and price the orders that are given."""

CLAIMED_ORDERS = -3
"""The same, for a group's plan. The audit also confirms the claimed cost, less the ending's value."""

WRITE_NORMAL_FORM, SOLVE_NORMAL_FORM = -4, -5
"""The two halves of a solve. A group's program calls them apart, and changes the prices in between."""

PRICE_ORDERS = -6
"""Price single orders, whatever the rules on quantities and stock."""

_MOST_RAYS = 4096

Record = TypeVar("Record")


class RecordArray(Protocol[Record]):
    """A structured array, as a kernel sees it."""

    ctypes: Any

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Record]: ...
    @overload
    def __getitem__(self, index: int, /) -> Record: ...
    @overload
    def __getitem__(self, index: slice, /) -> Self: ...
    def __setitem__(self, index: int, record: Record, /) -> None: ...


@functools.cache
def dtype_of(record: type) -> np.dtype[np.void]:
    """Return the dtype of a record class. A bool takes an int64, like an int."""
    formats = {int: "i8", bool: "i8", float: "f8"}
    return np.dtype([(name, formats[kind]) for name, kind in get_type_hints(record).items()], align=True)


class Terms:
    """An item's parameters in one period. NaN means not stated.

    The dtype is `TERMS`, which has every declared parameter. List one here when a kernel reads it.
    """

    setup_cost: float
    unit_cost: float
    min_order: float
    capacity: float
    order_multiple: float
    batch_size: float
    batch_cost: float
    pricing: float
    firm_order: float
    change_cost: float
    previous_plan: float
    lead_time: float
    on_hand: float
    holding_cost: float
    holding_rate: float
    unit_value: float
    periods_per_year: float
    backlog_cost: float
    max_backlog: float
    lost_sale_cost: float
    safety_stock: float
    shortfall_cost: float
    max_stock: float
    max_cover: float
    overstock_cost: float
    final_stock: float
    ending: float
    steady_demand: float
    steady_sd: float
    holding_fixed: float
    backlog_fixed: float
    holding_exponent: float
    backlog_exponent: float


class TierRow:
    """The fields of the dtype `TIER` that kernels read."""

    min_qty: float
    unit_cost: float
    max_qty: float
    fixed_cost: float
    exponent: float
    period: int
    source: int


class Outcome:
    """The fields of the dtype `OUTCOME` that kernels write: an item's fault and costs."""

    fault: int
    period: int
    other_period: int
    value: float
    other: float
    rules: int
    lead_time: int
    frozen: int
    method: int
    work: int
    uses_pieces: bool
    total_cost: float
    setup_cost: float
    purchase_cost: float
    holding_cost: float
    shortage_cost: float
    orders: int
    shortage_qty: float
    stockout_qty: float
    first_stockout: int
    lost_qty: float
    change_cost: float
    ending_value: float
    steady_charge: float
    steady_cost: float
    steady_demand: float
    steady_holding: float
    ending_cap: float
    rounding: float


class Scalars:
    """The values and counters that apply to a whole item, not to one period."""

    step: int  # Ticks in one step of the grid.
    truck_size: int  # `batch_size` in ticks, or 0 if trucks cost nothing.
    concave_prices: bool
    concave_stock: bool
    stock_function: int  # The address of the user's stock cost, or 0.
    work: int
    work_limit: int
    failed_period: int  # The period in which a method found no reachable level.
    passes: int
    headroom: int  # Ticks by which a group's terms can make it pay to order more than the item alone would.
    truck_cost: float
    sunk_cost: float  # What every plan pays.
    ending_cap: int  # The most closing stock that has a value, in ticks. If it is 0, the rest is undefined.
    ending_base: int  # The safety stock, in ticks, above which it is counted.
    steady_demand: int  # In ticks.
    steady_cost: float  # Of a unit that is bought after the horizon.
    steady_holding: float
    steady_size: int  # The order that has that cost, in ticks.
    steady_period: int  # The period whose prices it has.
    steady_charge: float  # What it pays besides them.


class Period:
    """One period, with the prices of the orders that arrive in it."""

    projected: int  # Closing stock in ticks with firm orders, but no new ones.
    min_level: int
    max_level: int
    min_from: int  # The period whose rule set `min_level`.
    max_from: int  # The period whose rule set `max_level`, or -1.
    safety: int  # Stock below this, in ticks, pays `shortfall`.
    ceiling: int  # Stock above this, in ticks, pays `overstock`.
    lost: int  # Demand that is lost, in ticks. `projected` leaves it out.
    first_segment: int
    stop_segment: int
    largest: int  # The largest order.
    may_advance: bool  # Whether its order could arrive a period sooner at no higher price.
    idle_from: int  # Below this level, the period does not go without an order. See early_orders.py.
    catch_up: int  # Levels up to this one may beat lower ones. See backlog.py.
    catch_up_rate: float
    holding: float
    holding_fixed: float
    holding_exponent: float
    backlog: float
    backlog_fixed: float
    backlog_exponent: float
    shortfall: float
    overstock: float


class Segment:
    """An order of q steps, lo <= q <= hi, may cost `fixed + unit * q ** exponent`."""

    lo: int
    hi: int
    copies: int  # How often it repeats with more trucks. See trucks.py.
    fixed: float
    unit: float
    exponent: float


class State:
    """A level, and the least cost of reaching it."""

    level: int
    cost: float


class Piece:
    """One line of a piecewise-linear cost. See pieces.py."""

    lo: int
    hi: int
    at: int
    is_cut: bool
    value: float
    slope: float


class Stage:
    """One period of an item with one price. See one_price.py."""

    level: int  # The period's anchor.
    may_owe: bool
    holding: float  # For one step.
    settled: float  # What the anchors so far cost to buy and hold. The other costs leave it out.
    ordered: float  # The least cost up to and including a setup in this period.
    source: int  # The stage on whose anchor that plan waits.
    cost: float  # The least cost of closing on the anchor.
    order: int  # The period in which that plan's last order arrives.


class Ray:
    """The cost of a plan as its last order grows, from a level up. See price_breaks.py."""

    level: int
    cost: float
    slope: float
    source: int  # That order's position in `sources`, or -1 if there is no order.


class Source:
    """The start of a ray, from which an order may be placed."""

    level: int
    cost: float
    period: int  # In which the order arrives.
    before: int  # The source of the order before it, or -1.


class Held:
    """What it has cost to hold an order from one period until now."""

    cost: float  # For the steps up to the present need.
    rate: float  # For each step more.


class Span:
    """A range of rows or of levels."""

    start: int
    stop: int


Tiers = RecordArray[TierRow]
Periods = RecordArray[Period]
Segments = RecordArray[Segment]
States = RecordArray[State]
Pieces = RecordArray[Piece]
Stages = RecordArray[Stage]
Rays = RecordArray[Ray]
Spans = RecordArray[Span]


class Problem(NamedTuple):
    """An item in the form that the methods see. An order costs the least of its segments, plus trucks."""

    scalars: Scalars
    periods: Periods
    segments: Segments


class Limits(NamedTuple):
    """An item past these limits is `too_large`. They count work, not time, so load changes no result."""

    work: int = 1_500_000_000
    states: int = 40_000_000
    segments: int = 500_000


class Workspace(NamedTuple):
    """Scratch memory for one thread. Compiled code allocates nothing."""

    scalars: RecordArray[Scalars]
    terms: RecordArray[Terms]
    term_values: Floats
    demand_total: Ints
    periods: Periods
    segments: Segments
    offers: Segments
    breakpoints: States
    states: States
    opening: Spans
    closing: Spans
    pieces: Pieces
    piece_scratch: RecordArray[Pieces]
    tails: Pieces
    frontiers: Spans
    corridor: Spans
    stages: Stages
    rays: Rays
    undecided: Ints
    sources: RecordArray[Source]
    next_source: Ints
    held: RecordArray[Held]
    source_limits: Ints
    run_starts: Ints
    levels: Ints
    orders: Ints


def workspace(limits: Limits) -> Workspace:
    """Allocate scratch memory. The system commits only the pages that are used, which are usually few."""
    terms = np.empty(MAX_PERIODS, TERMS)
    states = np.empty(limits.states, dtype_of(State))
    piece = dtype_of(Piece)
    arrays: dict[str, Any] = {
        "scalars": np.zeros(1, dtype_of(Scalars)),
        "terms": terms,
        "term_values": terms.view(np.float64).reshape(MAX_PERIODS, -1),
        "demand_total": np.empty(MAX_PERIODS + 1, np.int64),
        "periods": np.empty(MAX_PERIODS, dtype_of(Period)),
        "segments": np.empty(limits.segments, dtype_of(Segment)),
        "offers": np.empty(limits.segments, dtype_of(Segment)),
        "breakpoints": np.empty(2 * limits.segments + 8, dtype_of(State)),
        "states": states,
        "opening": np.empty(MAX_PERIODS + 1, dtype_of(Span)),
        "closing": np.empty(MAX_PERIODS + 1, dtype_of(Span)),
        "pieces": np.ndarray(
            states.nbytes // piece.itemsize, piece, states.data
        ),  # One method runs at a time.
        "piece_scratch": np.empty((5, limits.states // 40), piece),
        "tails": np.empty(2, piece),
        "frontiers": np.empty(MAX_PERIODS + 1, dtype_of(Span)),
        "corridor": np.empty(MAX_PERIODS, dtype_of(Span)),
        "stages": np.empty(MAX_PERIODS + 1, dtype_of(Stage)),
        "rays": np.empty(_MOST_RAYS, dtype_of(Ray)),
        "undecided": np.empty(_MOST_RAYS, np.int64),
        "sources": np.empty(4 * MAX_PERIODS, dtype_of(Source)),
        "next_source": np.empty(32, np.int64),
        "held": np.empty(MAX_PERIODS, dtype_of(Held)),
        "source_limits": np.empty((MAX_PERIODS, 32), np.int64),
        "run_starts": np.empty(64, np.int64),
        "levels": np.empty(MAX_PERIODS, np.int64),
        "orders": np.empty(MAX_PERIODS, np.int64),
    }
    return Workspace(**arrays)
