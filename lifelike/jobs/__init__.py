"""Long jobs: deterministic shards, run on any executor and saved in a checkpoint."""

from lifelike.jobs.job import Job, Shard
from lifelike.jobs.runner import JobOptions, Runner, resuming_advice, run_job

__all__ = ["Job", "JobOptions", "Runner", "Shard", "resuming_advice", "run_job"]
