"""Two years of daily demand, with six price tiers, trucks and whole units."""

import numpy as np

from lotwise.solver import Item, Tier

DAYS = 730
LARGEST_TRUCK = 2400


def daily_item(mean_demand: float, *, backlog: bool, seed: int = 1, days: int = DAYS) -> Item:
    """Tiers start two to five days of demand apart. A truck holds about a week's, up to LARGEST_TRUCK."""
    rng = np.random.default_rng([seed, round(1000 * mean_demand)])
    day = np.arange(days)
    season = 1 + 0.3 * np.sin(2 * np.pi * (day / 365 + rng.random()))
    weekday = np.array([0.9, 0.8, 0.9, 1, 1.3, 1.5, 0.6])[day % 7]
    demand = rng.poisson(mean_demand * season * weekday * rng.gamma(3, 1 / 3, days))

    price = round(rng.uniform(2, 50), 2)
    holding = price * rng.uniform(0.005, 0.015) / 7
    starts = np.cumsum([0, *np.ceil(mean_demand * rng.uniform(2, 5, 5))])
    truck = np.ceil(min(mean_demand * rng.uniform(5, 10), LARGEST_TRUCK * rng.uniform(0.8, 1)))
    return Item(
        demand=demand,
        tiers=[Tier(min_qty=start, unit_cost=price * (1 - 0.012 * k)) for k, start in enumerate(starts)],
        setup_cost=0.5 * holding * mean_demand * rng.uniform(7, 21) ** 2,
        holding_cost=holding,
        backlog_cost=5 * holding if backlog else None,
        on_hand=np.ceil(3 * mean_demand),
        order_multiple=1,
        batch_size=truck,
        batch_cost=price * truck * rng.uniform(0.02, 0.06),
    )
