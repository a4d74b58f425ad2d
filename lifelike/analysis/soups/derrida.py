"""The Derrida curve: the chance that a cell differs between a soup and a damaged copy of it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lifelike.algebra.soup import damage_symbol, density_symbol
from lifelike.engines.available import planner_for
from lifelike.model.problems import light_cone
from lifelike.model.transition import Transition
from lifelike.planning.costs import Limit
from lifelike.planning.limits import refusing
from lifelike.planning.tasks import Damage
from lifelike.resources import Budget

if TYPE_CHECKING:
    import sympy


def derrida(transition: Transition, steps: int, budget: Budget) -> sympy.Poly:
    """See `Rule.derrida`."""
    from lifelike.algebra.exact_poly import Poly
    from lifelike.algebra.real_roots import from_weights

    with refusing(f"the Derrida curve after {steps} step(s)", budget, "use fewer steps"):
        task = Damage(light_cone(transition, steps, budget=budget), most_seconds=Limit.MEASURE)
        by_population = planner_for(task, budget).run(lambda engine: engine.differences())
    terms: dict[tuple[int, int], int] = {}
    for delta_power in range(len(by_population)):
        in_rho = from_weights([int(in_delta[delta_power]) for in_delta in by_population])
        terms |= {(power, delta_power): int(term) for power, term in enumerate(in_rho.coeffs())}
        budget.advance()
    return Poly.from_dict(terms, density_symbol(), damage_symbol(), domain="ZZ")
