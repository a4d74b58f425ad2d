"""The limits on estimated time and memory, and the refusal that names the one in the way."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from lifelike.errors import Advice, GaveUpError, TooLargeError
from lifelike.jobs import Runner
from lifelike.planning.costs import Limit
from lifelike.planning.offers import Offer
from lifelike.resources import Budget, describe_bytes, describe_seconds


class Limits:
    """What a budget allows a task, which may have a limit on time of its own."""

    def __init__(self, budget: Budget, most_seconds: float | None = None) -> None:
        self.fits, self._budget = budget.fits, budget
        self._runner = budget if isinstance(budget, Runner) else None
        self._most_seconds = most_seconds or Limit.QUESTION

    @property
    def is_prepared(self) -> bool:
        """Whether the caller gave a checkpoint or an executor."""
        return bool(self._runner and self._runner.is_prepared)

    def has_begun(self, offer: Offer) -> bool:
        """Whether the caller's checkpoint is of this offer's job."""
        return bool(self._runner and offer.job and self._runner.has_begun(offer.job))

    def has_room(self, offer: Offer) -> bool:
        return self.fits(offer.plan.peak_bytes)

    def has_time(self, offer: Offer) -> bool:
        return offer.seconds <= self._seconds(offer.job is not None)

    def allow(self, offer: Offer) -> bool:
        return self.has_time(offer) and self.has_room(offer)

    def _seconds(self, is_sharded: bool) -> float:
        if is_sharded and self._runner:
            return Limit.PREPARED_JOB if self.is_prepared else Limit.UNPREPARED_JOB
        return self._most_seconds

    def excess(self, offer: Offer) -> float:
        """The logarithm of how far past the limits it is."""
        memory = math.log(offer.plan.peak_bytes + 1) - math.log(self._budget.memory_limit + 1)
        time = math.log(offer.seconds + 1) - math.log(self._seconds(offer.job is not None) + 1)
        return max(memory, time)

    def refusal(self, offer: Offer) -> TooLargeError:
        """For an offer that is past the limits."""
        engine = f"the {offer.plan.engine} engine"
        if self.has_room(offer):
            advice = "use a smaller target", Advice.ANOTHER_ENGINE
            return self._too_slow(engine, offer.seconds, offer.job is not None, *advice)
        need = describe_bytes(offer.plan.peak_bytes)
        if offer.least_bytes and not self.fits(offer.least_bytes()):
            need = f"at least {describe_bytes(offer.least_bytes())} and perhaps {need}"
        return TooLargeError.because(
            f"{engine} needs {need}, the limit is {describe_bytes(self._budget.memory_limit)}",
            *offer.leaner or ["use a narrower target"],
            Advice.MORE_MEMORY,
        )

    def require_time(self, seconds: float, job: str, *advice: str) -> None:
        """Refuse work that is no single offer, such as the sum of several."""
        if seconds > self._seconds(is_sharded=True):
            raise self._too_slow(job, seconds, True, *advice)

    def _too_slow(self, job: str, seconds: float, is_sharded: bool, *advice: str) -> TooLargeError:
        limit, condition = self._seconds(is_sharded), ""
        if is_sharded and self._runner and seconds > Limit.PREPARED_JOB:
            limit = Limit.PREPARED_JOB
        elif is_sharded and self._runner:
            condition, advice = " without a checkpoint or an executor", (Advice.PREPARE, *advice)
        return TooLargeError.because(
            f"{job} needs about {describe_seconds(seconds)} on one core, "
            f"the limit{condition} is {describe_seconds(limit)}",
            *advice,
        )


@contextmanager
def refusing(question: str, budget: Budget, *advice: str) -> Iterator[None]:
    """Put a refusal in the terms of this question. Its advice replaces that about targets."""
    try:
        yield
    except TooLargeError as error:
        if error.reason is None or isinstance(error, GaveUpError):
            raise
        useless = [Advice.ANOTHER_ENGINE] + [Advice.MORE_MEMORY] * (not budget.has_own_memory_limit)
        options = [
            each for each in error.advice if isinstance(each, Advice) and each not in useless
        ]
        raise TooLargeError.because(
            f"{question} is out of reach for this rule: {error.reason}", *options, *advice
        ) from None
