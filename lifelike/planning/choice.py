"""From offers to attempts. This page is the whole of the planner's choice."""

from dataclasses import replace
from typing import Any, NamedTuple

from lifelike.planning.costs import Effort, Search, Threshold
from lifelike.planning.limits import Limits
from lifelike.planning.offers import Certainty, Engine, Offer
from lifelike.planning.tasks import Task


class Attempt(NamedTuple):
    """An engine with its offer and, if its time is unknown, how long it may try."""

    engine: Engine[Any]
    offer: Offer
    effort: Effort = Effort()


def choose(bids: list[Attempt], task: Task[Any], limits: Limits) -> list[Attempt]:
    """The attempts to make, in order, until one gives an answer.

    1. A brief search, if what comes next is slow.
    2. The known costs within the limits, the least first. If there is none, a gamble.
    3. The search again, at length.

    A checkpoint that holds shards of one offer leaves no choice. So costs can be tuned, and a job
    can move between machines, with no shard lost.
    """
    bids = [bid for bid in bids if limits.has_begun(bid.offer)] or bids
    known = [bid for bid in bids if bid.offer.certainty is not Certainty.UNKNOWN]
    searches = [bid for bid in bids if bid not in known and limits.allow(bid.offer)][:1]
    if not known:
        return searches

    def rank(bid: Attempt) -> tuple[bool, float]:
        is_at_risk = bid.offer.job is None and bid.offer.seconds > Threshold.WORTH_SAVING
        return limits.is_prepared and is_at_risk, bid.offer.seconds

    attempts = sorted((bid for bid in known if limits.allow(bid.offer)), key=rank)
    if not attempts and not (searches and task.is_search):
        attempts = _gambles(known, task, limits)
    brief = _effort_before(attempts[0].offer, task) if attempts else None
    at_length = Effort() if task.is_search else Search.LISTING
    return [
        *(search._replace(effort=brief) for search in searches if brief),
        *attempts,
        *(search._replace(effort=at_length) for search in searches),
    ]


def _gambles(known: list[Attempt], task: Task[Any], limits: Limits) -> list[Attempt]:
    """An estimate past the limits, unless its engine can show that it would not fit."""
    if any(bid.offer.certainty is Certainty.BOUND and limits.has_room(bid.offer) for bid in known):
        return []  # Time alone is the obstacle.
    for engine, offer, _ in known:
        is_in_time = task.most_seconds is None or limits.has_time(offer)
        if is_in_time and offer.least_bytes and limits.fits(offer.least_bytes()):
            return [Attempt(engine, replace(offer, plan=replace(offer.plan, is_gamble=True)))]
    return []


def _effort_before(offer: Offer, task: Task[Any]) -> Effort | None:
    """What a search may spend before this offer is taken up, or None if it is not worth trying."""
    if offer.plan.is_gamble:
        return Search.LISTING_BEFORE_A_GAMBLE
    if offer.job or offer.seconds <= task.patience.seconds:
        return None
    share = task.patience.share * offer.seconds
    if task.is_search:
        return Effort(share)
    # Where there are few enough patterns to list, an estimate is far too high anyway.
    return Search.LISTING._replace(seconds=share) if offer.certainty is Certainty.BOUND else None
