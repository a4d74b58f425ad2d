"""Counts soups for all the outcomes of one light cone at once, where the planner would take one
target at a time.
"""
