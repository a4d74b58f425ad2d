"""The Derrida curve: the chance that a cell differs between a soup and a damaged copy of it."""

from __future__ import annotations

from itertools import product
from math import comb
from typing import TYPE_CHECKING

import numpy as np

from lifelike.algebra.soup import damage_symbol, density_symbol
from lifelike.analysis.soups.light_cone import light_cone, live_cell, refusing, require_time
from lifelike.engines.base import rough_float
from lifelike.engines.families import enumeration, walsh
from lifelike.errors import TooLargeError
from lifelike.model.cells import Array
from lifelike.model.constraints import Constraints
from lifelike.model.transition import Transition
from lifelike.resources import Budget, describe_bytes

if TYPE_CHECKING:
    import sympy
    from flint import fmpz_poly

_SECONDS_FOR_A_CUBED_NEIGHBOUR = 3e-7


def derrida(transition: Transition, steps: int, budget: Budget) -> sympy.Poly:
    """See `Rule.derrida`."""
    from lifelike.algebra.exact_poly import Poly
    from lifelike.algebra.real_roots import from_weights

    with refusing(f"the Derrida curve after {steps} step(s)", "use fewer steps", budget):
        if steps == 1 and transition.form == "counts":
            by_population = _of_counting_rule(transition, budget)
        else:
            by_population = _of_cone(light_cone(transition, live_cell(transition), steps), budget)
    terms: dict[tuple[int, int], int] = {}
    for delta_power in range(len(by_population)):
        in_rho = from_weights([int(in_delta[delta_power]) for in_delta in by_population])
        terms |= {(power, delta_power): int(term) for power, term in enumerate(in_rho.coeffs())}
        budget.advance()
    return Poly.from_dict(terms, density_symbol(), damage_symbol(), domain="ZZ")


def _of_cone(cone: Constraints, budget: Budget) -> list[fmpz_poly]:
    """[population]: over such soups, the sum of the chances that the cell differs, in delta."""
    from flint import fmpz_poly

    cells = cone.cell_count
    job = f"a table of all 2^{cells} soups"
    if cells > walsh.MOST_CELLS:
        raise TooLargeError.because(
            f"{job} needs {describe_bytes(walsh.peak_bytes(cells))}, "
            f"the limit is 2^{walsh.MOST_CELLS} soups",
            "use fewer steps",
        )
    budget.require(walsh.peak_bytes(cells), job, "raise memory_limit")
    transforms = cone.transition.states * rough_float(1 << cells)
    require_time(enumeration.seconds(cone) + transforms * walsh.seconds_for_each_soup(cells), job)
    table = enumeration.truth_table(cone, budget)
    states = [state for state in range(cone.transition.states) if np.any(table == state)]
    # Cells that differ disagree about two states. If there are no others, one of them tells all.
    states, disagreements = (states[:1], 1) if len(states) <= 2 else (states, 2)
    agreements = sum(walsh.agreements(table == state, budget).astype(object) for state in states)
    return [
        (
            (len(states) * comb(cells, live) << cells)
            - fmpz_poly(list(agreement))(fmpz_poly([1, -2]))
        )
        / (2 * disagreements << cells)
        for live, agreement in enumerate(np.asarray(agreements))
    ]


def _of_counting_rule(transition: Transition, budget: Budget) -> list[fmpz_poly]:
    """The same after one step, where it matters only how many neighbours die and are born."""
    from lifelike.algebra.real_roots import from_weights

    neighbours = len(transition.offsets) - 1
    job = f"a neighbourhood of {neighbours + 1} cells"
    require_time(neighbours**3 * _SECONDS_FOR_A_CUBED_NEIGHBOUR, job)
    budget.require(neighbours**2 * (2 * neighbours + 500), job, "raise memory_limit")
    next_states = transition.entries.reshape(transition.states, -1)
    pairs = np.zeros((neighbours + 2, neighbours + 2), dtype=object)  # [population, flipped cells]
    budget.expect(neighbours + 1)
    for live in range(neighbours + 1):
        soups, births = comb(neighbours, live), _binomials(neighbours - live)
        for deaths, ways in enumerate(soups * _binomials(live)):
            copies = ways * births
            for centre, copied_centre in product((0, 1), repeat=2):
                outcomes = next_states[copied_centre, live - deaths :][: len(births)]
                differing = np.flatnonzero(outcomes != next_states[centre, live])
                flipped = deaths + differing + (centre != copied_centre)
                pairs[live + centre, flipped] += copies[differing]
        budget.advance(1)
    return [from_weights(row) for row in pairs.tolist()]


def _binomials(cells: int) -> Array:
    return np.array([comb(cells, chosen) for chosen in range(cells + 1)], dtype=object)
