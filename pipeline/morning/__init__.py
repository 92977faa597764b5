"""What a planner reads from a committed run: an item, the orders to release, and what changed."""
