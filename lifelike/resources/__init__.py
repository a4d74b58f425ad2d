"""What a job may use, and how it reports: threads, memory, time and progress."""

from lifelike.resources.budget import Budget, Progress, ResourceOptions
from lifelike.resources.keywords import checking_keywords
from lifelike.resources.units import describe_bytes, describe_count, describe_seconds

__all__ = [
    "Budget",
    "Progress",
    "ResourceOptions",
    "checking_keywords",
    "describe_bytes",
    "describe_count",
    "describe_seconds",
]
