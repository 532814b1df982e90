"""The compiled loop that takes each unit to a proof. docs/engine.md says why each is one.

Units pass through two screens, a vector's width at a time. Those that neither settles wait for a
lane of the interior-point method, which each leaves as soon as its answer is proven.
"""

import numpy as np

from cadtol.arrays import Array, Indices
from cadtol.core.engine.compiler import inlined, inner
from cadtol.core.engine.kernel import (
    ABOVE,
    BALANCE,
    BELOW,
    NOTES,
    OPEN,
    REACH,
    WIDTH,
    Found,
    Goal,
    Offsets,
)
from cadtol.core.engine.lanes import (
    Lanes,
    Rows,
    any_zero,
    every,
    get,
    greater,
    if_above,
    lesser,
    put,
    rows_at,
)
from cadtol.core.engine.newton import (
    band_product,
    factor,
    least_slack,
    product,
    restart,
    step,
    substitute,
)
from cadtol.core.engine.structure import BAND, Structure

_STEPS = 80
_UNIT, _AGE, _LOWER, _UPPER, _ERROR, _SCREENED = range(NOTES)


@inlined
def _screen(form: Structure, offsets: Offsets, above: float, areas: tuple[Rows, ...]) -> Lanes:
    """Puts the gaps where least squares would, leaves the rows there in b, and gives verdicts."""
    z, b, x, plain, moves = areas
    count, size = len(form.play), len(form.firsts) - 1
    product(offsets.rows, z, b)
    product(form.Gt, b, x)
    for j in range(size):
        x[j] -= offsets.aim[j]
    substitute(form.firsts, form.below, plain, x)
    product(form.G, x, moves)
    for i in range(count):
        b[i] -= moves[i]

    # Proof by configuration: these gaps meet every contact.
    verdicts = if_above(least_slack(form.linear, count, b), above, ABOVE, OPEN)

    # Proof by a stored ray: contacts that balance have less than no clearance between them.
    for band in range(len(offsets.rays.ends) - 1):
        if not any_zero(verdicts):
            break
        first, second, third, fourth = band_product(offsets.rays, band, z)
        clearance = lesser(lesser(first, second), lesser(third, fourth))
        verdicts = if_above(0.0, clearance, BELOW, verdicts)
    return verdicts


@inner
def _check(
    form: Structure, b: Rows, x: Rows, lam: Rows, notes: Rows, spare: tuple[Rows, ...]
) -> None:
    """Notes what x and λ prove, from the rows themselves and whatever led to them.

    With the slacks that x really leaves, t + the least of them is a margin that these gaps reach,
    and t + λ·slacks is one that no gaps can pass.
    """
    forces, slacks = spare
    linear, count, size = form.linear, len(form.play), len(form.firsts) - 1
    product(form.G, x, slacks)
    gap = every(0.0)
    for i in range(count):
        slacks[i] += b[i]
        gap += lam[i] * slacks[i]
    product(form.Gt, lam, forces)
    forces[size - 1] += 1.0
    imbalance = every(0.0)
    for j in range(size):
        imbalance += greater(forces[j], 0.0 - forces[j])

    t, tightest = x[size - 1], least_slack(linear, count, slacks)
    bound = if_above(BALANCE, imbalance, t + gap + REACH * imbalance, np.inf)
    notes[_LOWER] = t + tightest + 0.0 * gap  # NaN if any row is
    notes[_UPPER] = if_above(least_slack(linear, count, lam), 0.0, bound, np.inf)
    notes[_ERROR] = greater(gap, 0.0 - gap) + greater(0.0 - tightest, 0.0) + 0.01 * imbalance


@inlined
def _is_done(goal: Goal, found: Found, lane: int, notes: Rows, x: Rows, lam: Rows) -> bool:
    """Records what is now known of the unit in this lane."""
    unit, error = int(get(notes, _UNIT, lane)), get(notes, _ERROR, lane)
    if get(notes, _LOWER, lane) >= goal.above:
        found.verdicts[unit] = ABOVE
        return True
    if get(notes, _UPPER, lane) < goal.below:
        found.verdicts[unit] = BELOW
        return True
    if goal.precision > 0:
        # Rounding ends the progress at some point, so keep the best, and stop if that is near.
        if error < min(found.errors[unit], 1e3 * goal.precision):
            found.errors[unit] = error
            for j in range(found.x.shape[1]):
                found.x[unit, j] = get(x, j, lane)
            for i in range(found.multipliers.shape[1]):
                found.multipliers[unit, i] = get(lam, i, lane)
        elif found.errors[unit] < 30 * goal.precision:
            return True
    return bool(np.isnan(error) or error <= goal.precision or get(notes, _AGE, lane) >= _STEPS)


@inner
def _queued(ray: Array, w: Array, units: Indices, found: Found) -> int:
    """How many units the first ray leaves open. For so short a sum, lanes would not pay."""
    count = 0
    for place in range(len(units)):
        row, clearance = np.uintp(units[place]), ray[-1] if len(ray) else 0.0
        for j in range(len(ray) - 1):
            clearance += ray[np.uintp(j)] * w[row, np.uintp(j)]
        found.verdicts[place], found.queue[np.uintp(count)] = BELOW, place
        count += not clearance < 0
    return count


def run(
    problem: tuple[Structure, Offsets],
    goal: Goal,
    w: Array,
    units: Indices,
    found: Found,
    memory: Array,
) -> None:
    form, offsets = problem
    count, size, inputs = len(form.play), len(form.firsts) - 1, len(offsets.used)
    # A product fills whole bands, so each area has room for one more.
    tall, wide, filled = count + BAND, size + BAND, len(form.below) + BAND
    b, s, lam = rows_at(memory, 0), rows_at(memory, tall), rows_at(memory, 2 * tall)
    ds, dlam = rows_at(memory, 3 * tall), rows_at(memory, 4 * tall)
    centred, at = rows_at(memory, 5 * tall), 6 * tall
    x, dx, centre = rows_at(memory, at), rows_at(memory, at + wide), rows_at(memory, at + 2 * wide)
    at += 3 * wide
    L, plain = rows_at(memory, at), rows_at(memory, at + filled)
    at += 2 * filled
    D, notes = rows_at(memory, at), rows_at(memory, at + len(form.unit))
    z = rows_at(memory, at + len(form.unit) + NOTES)

    for k in range(len(form.unit)):
        D[k] = every(form.unit[k])
    product(form.normal, D, plain)
    factor(form.firsts, form.below, plain, dx)  # of Gᵀ G, for least squares
    plain[form.firsts[size - 1]] = every(0.0)  # which holds t at zero
    z[inputs], notes[_UNIT] = every(1.0), every(-1.0)
    owed = share = every(0.0)
    queued = _queued(offsets.first_ray, w, units, found)
    waiting = busy = 0  # the first unit with no verdict and no lane, and how many lanes have one

    while True:
        for lane in range(WIDTH):
            if get(notes, _UNIT, lane) >= 0:
                continue
            put(notes, _AGE, lane, 0.0)
            while waiting < queued:
                unit, seat = found.queue[np.uintp(waiting)], waiting % WIDTH
                if seat == 0:
                    for other in range(min(WIDTH, queued - waiting)):
                        row = np.uintp(units[np.uintp(found.queue[np.uintp(waiting + other)])])
                        for j in range(inputs):
                            put(z, j, other, w[row, np.uintp(offsets.used[j])])
                    areas = z, centred, centre, plain, ds
                    notes[_SCREENED] = _screen(form, offsets, goal.above, areas)
                waiting += 1
                found.verdicts[np.uintp(unit)] = verdict = int(get(notes, _SCREENED, seat))
                if verdict == OPEN:
                    for i in range(count):
                        put(b, i, lane, get(centred, i, seat))
                    for j in range(found.centres.shape[1]):
                        found.centres[unit, j] = get(centre, j, seat)
                    put(notes, _UNIT, lane, unit)
                    busy += 1
                    break
        if not busy:
            return

        owed, share = restart(form, b, (x, s, lam), notes[_AGE], goal.room, owed, share)
        owed, share = step(form, (x, s, lam), owed, share, (dx, ds, dlam, D, L))
        _check(form, b, x, lam, notes, (dx, ds))
        notes[_AGE] += 1.0

        for lane in range(WIDTH):
            if get(notes, _UNIT, lane) >= 0 and _is_done(goal, found, lane, notes, x, lam):
                put(notes, _UNIT, lane, -1.0)
                busy -= 1
