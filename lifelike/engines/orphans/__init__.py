"""The engines that find an orphan of a rule, or prove that it has none."""

from typing import Any

from lifelike.engines.orphans.de_bruijn import DeBruijnEngine
from lifelike.engines.orphans.permutive import PermutiveEngine
from lifelike.engines.orphans.search import SearchEngine
from lifelike.planning.offers import Engine

ENGINES: list[type[Engine[Any]]] = [PermutiveEngine, DeBruijnEngine, SearchEngine]
