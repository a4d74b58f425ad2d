"""Choosing a method: tasks, the offers that engines make for them, and their costs."""
