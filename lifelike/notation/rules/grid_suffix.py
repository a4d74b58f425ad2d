"""Golly's bounded grids, the part of a rule after the colon: `T30,20`, `K30*+1,20`, `S30`."""

import re

from lifelike.errors import Advice, RuleError
from lifelike.model.surface import Surface, SurfaceKind
from lifelike.notation.rules.spans import number

MAX_SIDE = 2_000_000_000

_KINDS: dict[str, SurfaceKind] = {
    "P": "plane",
    "T": "torus",
    "K": "klein",
    "C": "cross-surface",
    "S": "sphere",
}
_SIDE = r"([0-9]+)(\*?)([-+][0-9]+)?"
_SUFFIX = re.compile(rf"([PTKCS]){_SIDE}(?:,{_SIDE})?")


def parse(text: str, dimension: int) -> Surface | None:
    """The grid for a rule of this dimension, or None if it is unbounded every way."""
    if not (match := _SUFFIX.fullmatch(text.upper())):
        raise RuleError("expected P, T, K, C or S and a size after the colon, as in :T30,20")
    kind = _KINDS[match[1]]
    # Marks on the width belong to the top and bottom edges, which are the ends of axis 0.
    width, height = number(match[2]), number(match[5] or match[2])
    stars = [axis for axis, star in enumerate(match.group(3, 6)) if star]
    shifts = {axis: number(by) for axis, by in enumerate(match.group(4, 7)) if by and number(by)}
    if max(width, height) > MAX_SIDE:
        raise RuleError(f"a grid's side is at most {MAX_SIDE:,}")
    if len(stars) > (kind == "klein"):
        raise RuleError("* marks the one twisted pair of edges of a Klein bottle")
    if len(shifts) > (kind in ("torus", "klein")):
        raise RuleError("only a torus or a Klein bottle has a shift, and on one pair of edges")
    if kind == "sphere" and width != height:
        raise RuleError("a sphere has one size, as in :S30")
    twisted = bool(shifts) or kind not in ("plane", "torus")
    if dimension > 2 or (dimension == 1 and twisted):
        reason = f"a {dimension}-dimensional rule cannot run on this grid"
        raise RuleError.because(reason, Advice.BOUNDARY)
    if twisted:
        return _twisted_surface(kind, (height, width), stars, shifts)
    # Golly draws a one-dimensional rule's history downwards, so there the height is only time.
    shape = (height, width)[-dimension:]
    return Surface(kind, shape) if any(shape) else None


def _twisted_surface(
    kind: SurfaceKind, shape: tuple[int, int], stars: list[int], shifts: dict[int, int]
) -> Surface:
    if not all(shape):
        raise RuleError("only a plane or a torus with no shift can have an unbounded side")
    if kind == "klein":
        axis = stars[0] if stars else 1
        if 1 - axis in shifts:
            raise RuleError("a Klein bottle's shift belongs on its twisted edges, after the *")
        # As in Golly, any shift acts as 1 along an even edge, and as none along an odd one.
        length = shape[1 - axis]
        return Surface(kind, shape, axis, int(length % 2 == 0 and shifts.get(axis, 0) % length > 0))
    for axis, shift in shifts.items():
        if shift % shape[1 - axis]:
            return Surface(kind, shape, axis, shift % shape[1 - axis])
    return Surface(kind, shape)


def spell(surface: Surface) -> str:
    sides = [*map(str, reversed(surface.shape)), "0"][: 1 if surface.kind == "sphere" else 2]
    sides[surface.axis] += "*" * (surface.kind == "klein")
    sides[surface.axis] += f"+{surface.shift}" if surface.shift else ""
    return surface.kind[0].upper() + ",".join(sides)
