"""Scenario sweeps: the stages of a plan, with each item solved again under every scenario that changes it."""
