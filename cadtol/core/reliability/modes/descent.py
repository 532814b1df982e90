"""The likeliest ways for a system to be infeasible, where they are too many to list.

The margin is the least of all rays' G, so at one ray's design point the optimal ray has a β that
is no greater. Repeating that step from many starts ends in the locally likeliest modes.
"""

import numpy as np
from scipy import special
from scipy.sparse import csr_array, vstack

from cadtol.arrays import Array, Indices, Mask
from cadtol.core.engine.exact import margins
from cadtol.core.engine.system import TOLERANCE, System
from cadtol.core.engine.vertices import is_small
from cadtol.core.reliability.limit_state import pruned, work
from cadtol.core.reliability.modes.design_points import FAR
from cadtol.core.reliability.modes.near_contacts import contact_betas

_STEPS = 6
_APART = 0.9  # design points nearer than this, in σ, are one mode
_MET = 0.5  # and starts that come this near go on as one
_ROUGH = 1e9  # stands for the β of a rough ray, which any exact one replaces
_FIRST, _MOST_STARTS = 48, 1600
_MANY = 100  # contacts, of which only the near ones are pressed
_NEAR, _BEHIND = 6.0, 3.0  # in β: near in any case, and beside the likeliest mode
_DENSE = 0.04  # the share of entries from which a dense product is the faster
_AROUND = 32  # rays to a ring


class Descent:
    """The search in one system, whose rows are `base + spread @ u`.

    If `wanted` marks some rows, only rays that load one of them count.
    """

    def __init__(self, system: System, base: Array, spread: csr_array, wanted: Mask) -> None:
        self.system, self.base, self.wanted = system, base, wanted
        spread = spread[:, np.unique(spread.indices)]
        self.spread = spread.toarray() if spread.nnz > _DENSE * np.prod(spread.shape) else spread
        self.beta, self._found = np.zeros(0), np.zeros((0, len(system)))
        self._is_ring = np.zeros(0, dtype=bool)
        self._hits: Array = np.zeros(0)
        self._places = np.zeros((0, self.spread.shape[1] + 1), np.float32)
        self.spent = 0
        self._rounds = 0
        is_many = len(system.heads) > _MANY and not is_small(system)
        self._contacts = contact_betas(system, base, spread) if is_many else None

    @property
    def _heads(self) -> Indices:
        """The contacts that can be in a mode that matters."""
        if self._contacts is None:
            return self.system.heads
        likeliest = max(self.beta.min() if len(self.beta) else 0.0, self._contacts.min())
        return self.system.heads[self._contacts < max(likeliest + _BEHIND, _NEAR)]

    @property
    def _starts(self) -> int:
        return min((_FIRST + 2 * len(self._heads)) << self._rounds, _MOST_STARTS)

    @property
    def work(self) -> int:
        """Of the next round, in which a start usually takes half of its steps."""
        return self._starts * _STEPS // 2 * work(self.system)

    @property
    def unseen(self) -> float:
        """The share of the probability in modes not yet found: that of those found once (Good)."""
        logs = special.log_ndtr(-self.beta)
        odds = np.exp(logs - logs.max(initial=-1e4))
        return float(odds[self._hits == 1].sum() / max(odds.sum(), 1.0))

    @property
    def rays(self) -> csr_array:
        if not self._is_ring.any():
            return pruned(self._found)
        rings = pruned(self._found[self._is_ring]).toarray()
        turned = (self._turned(rings, 2 * np.pi * step / _AROUND) for step in range(_AROUND))
        parts = [pruned(self._found[~self._is_ring]), csr_array(np.vstack(list(turned)))]
        return csr_array(vstack(parts, format="csr"))

    def glance(self, random: np.random.Generator) -> None:
        """A few starts, which do not count as a round."""
        self.explore(random, 0.0)
        self._rounds -= 1

    def explore(self, random: np.random.Generator, share: float = 1.0) -> None:
        """One more round, or a share of one."""
        count, known = max(int(share * self._starts), 8), len(self.beta)
        self._keep(*self._descend(self._scatter(random, count)))
        # Errors are symmetric about their means, so most modes have a twin on the other side.
        fresh = np.arange(known, len(self.beta))
        fresh = fresh[
            ~self._is_ring[fresh] & (self.beta[fresh] < self.beta.min(initial=FAR).clip(0) + 2)
        ]
        beta, alpha = self._planes(self._found[fresh])
        self._keep(*self._descend(-alpha * beta[:, None].clip(1)))
        self._rounds += 1

    def _keep(self, ends: Array, hits: Array) -> None:
        """Each end is a new mode, or adds its hits to the mode that it lies beside."""
        if not len(ends):
            return
        is_ring = self._rings(ends)
        if is_ring.any():
            ends[is_ring] = self._upright(ends[is_ring])
        beta, alpha = self._planes(ends)
        known, order = len(self.beta), np.argsort(beta, kind="stable")
        places = np.vstack([self._places, _places(beta, alpha)[order]])
        kept, leaders = np.unique(_leaders(places, known), return_inverse=True)
        self._hits = np.bincount(leaders, np.r_[self._hits, hits[order]]).astype(float)
        new = order[kept[known:] - known]
        self.beta, self._found = np.r_[self.beta, beta[new]], np.vstack([self._found, ends[new]])
        self._is_ring, self._places = np.r_[self._is_ring, is_ring[new]], places[kept]

    def _scatter(self, random: np.random.Generator, count: int) -> Array:
        """Units of many sizes of error. In most of them one contact is pressed much harder."""
        system, most = self.system, 2 * count // 3
        u = random.standard_normal((count, self.spread.shape[1]))
        u[most:] *= np.geomspace(0.7, 12, count - most)[:, None]
        heads = np.resize(random.permutation(self._heads), most)
        press, round_ones = np.zeros((most, len(system))), np.flatnonzero(heads >= system.linear)
        press[np.arange(most), heads] = 1.0
        angles = random.uniform(0, 2 * np.pi, len(round_ones))
        press[round_ones, heads[round_ones] + 1] = np.cos(angles)
        press[round_ones, heads[round_ones] + 2] = np.sin(angles)
        way = press @ self.spread
        way /= np.maximum(np.linalg.norm(way, axis=1, keepdims=True), 1e-300)
        u[:most] -= way * np.exp(random.uniform(np.log(4), np.log(30), (most, 1)))
        return u

    def _descend(self, u: Array) -> tuple[Array, Array]:
        """The multipliers in which the starts end, and how many end in each.

        Starts that meet go on as one, and those that come to a known mode are its hits.
        """
        least, hits = np.full(len(u), np.inf), np.ones(len(u))
        ends, moving = np.zeros((len(u), len(self.system))), np.arange(len(u))
        known = len(self.beta)
        for step in range(_STEPS):
            if not len(moving):
                break
            self.spent += len(u) * work(self.system)
            # The first step need only point the way.
            rays = margins(self.system, self.base + u @ self.spread.T, is_rough=not step)[1]
            beta, alpha = self._planes(rays, 10 * FAR)
            if self.wanted.any():
                beta[rays[:, self.wanted].max(axis=1) < 1e-4] = np.inf
            better = np.flatnonzero(beta < least[moving] - 1e-3)
            better = better[np.argsort(beta[better].round(6), kind="stable")]
            moving, beta, alpha = moving[better], beta[better], alpha[better]
            least[moving], ends[moving] = beta if step else _ROUGH, rays[better]
            leaders = _leaders(np.vstack([self._places, _places(beta, alpha)]), known, _MET)[known:]
            sums = np.bincount(leaders, hits[moving], known + len(moving))
            self._hits, hits[moving] = self._hits + sums[:known], sums[known:]
            leads = leaders == known + np.arange(len(moving))
            moving, u = moving[leads], alpha[leads] * beta[leads, None].clip(1)
        ended = (least < _ROUGH) & (hits > 0)
        return ends[ended], hits[ended]

    def _planes(self, rays: Array, far: float = FAR) -> tuple[Array, Array]:
        """β and α."""
        gradient = rays @ self.spread
        length = np.maximum(np.sqrt(np.vecdot(gradient, gradient)), 1e-3 * TOLERANCE)
        beta = (rays @ self.base + TOLERANCE) / length
        return beta.clip(-far, far), -gradient / length[:, None]

    def _rings(self, rays: Array) -> Mask:
        """Which rays stay balanced, and as likely, when all their cones' forces turn together."""
        if not self.system.cones:
            return np.zeros(len(rays), dtype=bool)
        turned = [self._turned(rays, angle) for angle in (1.0, 2.5)]
        imbalance = np.abs(np.vstack(turned) @ self.system.gaps).max(axis=1, initial=0.0)
        is_ring = (imbalance.reshape(2, -1) < 1e-6).all(axis=0)
        if is_ring.any():
            (beta, alpha), first, second = map(self._planes, (rays, *turned))
            is_ring &= np.linalg.norm(second[1] - alpha, axis=1) > 0.1
            is_ring &= (np.abs(first[0] - beta) < 0.05) & (np.abs(second[0] - beta) < 0.05)
        return is_ring

    def _upright(self, rings: Array) -> Array:
        """The ray that stands for each ring: its first well-loaded cone pushes along u."""
        linear = self.system.linear
        forces = rings[:, linear + 1 :: 3] + 1j * rings[:, linear + 2 :: 3]
        is_loaded = np.abs(forces) > 0.3 * np.abs(forces).max(axis=1, keepdims=True)
        first = forces[np.arange(len(forces)), is_loaded.argmax(axis=1), None]
        return self._turned(rings, -np.angle(first))

    def _turned(self, rays: Array, angle: Array | float) -> Array:
        """With the (u, v) of every cone turned."""
        rays, linear = rays.copy(), self.system.linear
        forces = (rays[:, linear + 1 :: 3] + 1j * rays[:, linear + 2 :: 3]) * np.exp(1j * angle)
        rays[:, linear + 1 :: 3], rays[:, linear + 2 :: 3] = forces.real, forces.imag
        return rays


def _places(beta: Array, alpha: Array) -> Array:
    """Points that are near each other for modes that are alike, however likely they are."""
    return np.column_stack([alpha * beta.clip(3)[:, None], beta.clip(max=3)]).astype(np.float32)


def _leaders(places: Array, known: int, apart: float = _APART) -> Indices:
    """For each place the first that it lies beside, which may be itself. The known ones lead."""
    square, leaders = (places**2).sum(axis=1), np.arange(len(places))
    near = square[known:, None] + square - 2 * places[known:] @ places.T < apart**2
    near[:, known:] |= np.eye(len(near), dtype=bool)  # whatever single precision makes of it
    leads = np.ones(len(places), dtype=bool)
    for index in known + np.flatnonzero(near.argmax(axis=1) < leaders[known:]) if len(near) else ():
        first = (near[index - known] & leads).argmax()
        leaders[index], leads[index] = first, first == index
    return leaders
