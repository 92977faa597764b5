"""Draws the parts of random items whose small whole numbers make many plans equally cheap."""

import random


class Draw(random.Random):
    """Random values for one item, with its number of periods and its unit of quantity."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.periods, self.unit = self.choice([1, 2, 5, 12, 40]), self.choice([1, 1, 0.25, 1000])

    def series(self, *values):
        return [self.choice(values) for _ in range(self.periods)]

    def either(self, *values):
        """Return one of the values, or sometimes one for each period."""
        return self.series(*values) if self.random() < 0.3 else self.choice(values)

    def quantities(self, *values):
        return [None if value is None else value * self.unit for value in values]

    def some_rules(self, **further):
        """Return a few rules on stock and orders, as arguments of `Item`."""
        rules = {
            "lead_time": self.randint(1, 3),
            "on_hand": self.randint(-3, 9) * self.unit,
            "receipts": self.series(*self.quantities(0, 0, 0, 0, 2, 7)),
            "safety_stock": self.either(*self.quantities(0, 1, 3)),
            "capacity": self.series(None, None, 0),
            "firm_order": self.series(*self.quantities(None, None, None, None, 0, 2)),
            "order_multiple": self.choice([1, 2, 3]) * self.unit,
            "max_backlog": self.either(*self.quantities(0, 2, 500)),
            "max_stock": self.randint(4, 30) * self.unit,
            "final_stock": self.randint(0, 3) * self.unit,
            "lost_sale_cost": 3,
        }
        return {name: value for name, value in (rules | further).items() if self.random() < 0.15}
