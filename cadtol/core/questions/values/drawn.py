"""The value at a position that is drawn uniformly from those that a unit admits."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from cadtol.arrays import Array
from cadtol.core.engine import exact
from cadtol.core.engine.hit_and_run import walk
from cadtol.core.engine.system import TOLERANCE, System
from cadtol.core.questions.values.reach import Reach, Side, systems_of

_SWEEPS = 24


@dataclass(frozen=True, eq=False)
class Drawn:
    """The draw is seeded by the unit itself, so a unit has one position whoever asks for it."""

    places: System  # in the same gaps as the contacts
    is_convex: bool  # the greatest of the places counts; else the least
    contacts: System
    axes: Array
    furthest: tuple[Side, Side]  # over all positions: this way, and the other

    @property
    def systems(self) -> tuple[System, ...]:
        return systems_of(self.furthest)

    def __call__(self, w: Array, loads: bool = False) -> Reach:
        places, units = self.places, np.arange(len(w))
        rows = self._drawn(w)
        flip = np.where(places.play, -1.0, 1.0) if self.is_convex else np.ones(len(places))
        slacks = places.slacks(rows * flip)
        place = np.nan_to_num(slacks).argmin(axis=1)
        way, round_ones = np.zeros((len(w), 2)), units[place >= places.linear, None]
        way[round_ones[:, 0]] = rows[round_ones, places.heads[place[round_ones]] + (1, 2)]
        found = Reach(flip[0] * slacks[units, place], place, way)
        if not loads:
            return found
        # To first order the value keeps its share of the range as the unit changes.
        high, low = (side(w, True) for side in self.furthest)
        share = ((found.value + low.value) / np.maximum(high.value + low.value, TOLERANCE)).clip(
            0, 1
        )
        return replace(found, loads=high.times(share).loads + low.times(share - 1).loads)

    def _drawn(self, w: Array) -> Array:
        contacts, count = self.contacts, len(self.contacts)
        start = exact.margin(contacts, w)
        # The solver's own error must not leave the start outside a set with no width.
        eased = np.outer(TOLERANCE - start.value.clip(max=0), contacts.play)
        rows = np.hstack([contacts.at(w, start.gaps) + eased, self.places.at(w, start.gaps)])
        rows = np.ascontiguousarray(rows)
        moves = np.vstack([contacts.gaps @ self.axes, self.places.gaps @ self.axes]).T
        walk(rows, np.ascontiguousarray(moves), contacts.linear, count, _keys(w), _SWEEPS)
        return np.where(start.value[:, None] >= -100 * TOLERANCE, rows[:, count:], np.nan)


def _keys(w: Array) -> NDArray[np.uint64]:
    """A hash of each unit. Where nothing varies, its place in the batch tells it from the rest."""
    random = np.random.default_rng(0)
    odd = 2 * random.integers(2**63, size=w.shape[1], dtype=np.uint64) + np.uint64(1)
    bits = np.ascontiguousarray(w + 0.0).view(np.uint64)
    keys = (bits ^ (bits >> np.uint64(32))) @ odd
    if len(w) > 1 and (keys == keys[0]).all():
        return random.integers(2**64, size=len(w), dtype=np.uint64)
    return keys
