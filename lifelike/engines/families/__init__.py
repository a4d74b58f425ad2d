"""The engines for many sets at once, which share work among them."""

from typing import Any

from lifelike.engines.families import one_by_one, strip
from lifelike.engines.families.batch_solver import SolverEngine
from lifelike.engines.families.census import CensusEngine, TableEngine
from lifelike.engines.families.cycles import PeelingEngine
from lifelike.engines.families.enumeration import EnumerationEngine
from lifelike.engines.families.neighbour_counts import NeighbourCountsEngine
from lifelike.engines.families.product.chosen import ChosenEngine
from lifelike.engines.families.product.engine import ProductEngine
from lifelike.engines.families.small_cones import SmallConesEngine
from lifelike.engines.families.walsh import WalshEngine
from lifelike.planning.offers import Engine

ENGINES: list[type[Engine[Any]]] = [
    ChosenEngine,
    SolverEngine,
    one_by_one.TargetsOneByOne,
    ProductEngine,
    CensusEngine,
    one_by_one.HistogramOneByOne,
    TableEngine,
    one_by_one.StatesOneByOne,
    PeelingEngine,
    SmallConesEngine,
    one_by_one.RulesOneByOne,
    EnumerationEngine,
    strip.BlocksEngine,
    one_by_one.OutcomesOneByOne,
    strip.PairEngine,
    NeighbourCountsEngine,
    WalshEngine,
]
