"""One step of a primal-dual interior-point method, for all lanes at once.

The slacks s = b + G x and the multipliers λ stay inside the cones, with Gᵀλ = (0, …, 0, -1), while
each step brings s·λ nearer to zero. The cones are scaled as by Nesterov and Todd. Nothing here is
trusted: the kernel checks each answer against the rows themselves.
"""

import numpy as np

from cadtol.core.engine.compiler import inner
from cadtol.core.engine.lanes import Lanes, Rows, every, greater, if_above, lesser, root
from cadtol.core.engine.structure import BAND, Sparse, Structure

_STRIDE = 0.98  # of the way to a cone's surface
# These set only the speed, and little of that: how far inside the cones a unit starts, and the
# share of s·λ that its first step aims to leave, and that any step does at the least.
_ROOM, _FIRST_SHARE, _LEAST_SHARE = 0.3, 0.2, 0.08
_SINGULAR = 1e-15  # of its diagonal: a pivot that rounding has eaten


@inner
def band_product(matrix: Sparse, band: int, x: Rows) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    ends, columns, values = matrix
    a = b = c = d = every(0.0)
    for k in range(np.uintp(ends[band]), np.uintp(ends[band + 1])):
        own, at = x[columns[k]], np.uintp(BAND) * k
        a += values[at] * own
        b += values[at + np.uintp(1)] * own
        c += values[at + np.uintp(2)] * own
        d += values[at + np.uintp(3)] * own
    return a, b, c, d


@inner
def product(matrix: Sparse, x: Rows, out: Rows) -> None:
    """It also writes the zeros that fill up the last band."""
    for band in range(len(matrix.ends) - 1):
        i = BAND * band
        out[i], out[i + 1], out[i + 2], out[i + 3] = band_product(matrix, band, x)


@inner
def least_slack(linear: int, count: int, rows: Rows) -> Lanes:
    """The clearance left at the tightest contact."""
    least = every(np.inf)
    for i in range(linear):
        least = lesser(least, rows[i])
    for i in range(linear, count, 3):
        u, v = rows[i + 1], rows[i + 2]
        least = lesser(least, rows[i] - root(u * u + v * v))
    return least


@inner
def factor(firsts: Rows, below: Rows, L: Rows, diagonal: Rows) -> None:
    """Turns a matrix into L D Lᵀ, with 1/D on the diagonal."""
    count, one = len(firsts) - 1, np.uintp(1)  # unsigned indices are not tested for their sign
    for j in range(count):
        diagonal[j] = L[firsts[j]]
    for j in range(count):
        pivot, end = L[firsts[j]], np.uintp(firsts[j + 1])
        inverse = if_above(pivot, _SINGULAR * diagonal[j], 1.0 / pivot, 0.0)
        L[firsts[j]] = inverse
        for p in range(np.uintp(firsts[j]) + one, end):
            column = np.uintp(below[p])
            ratio, place = L[p] * inverse, np.uintp(firsts[column])
            if np.uintp(firsts[column + one]) - place == end - p:  # the same rows, as is usual
                for k in range(end - p):
                    L[place + k] -= ratio * L[p + k]
            else:
                for q in range(p, end):
                    while below[place] != below[q]:
                        place += one
                    L[place] -= ratio * L[q]
            L[p] = ratio


@inner
def substitute(firsts: Rows, below: Rows, L: Rows, x: Rows) -> None:
    """Solves L D Lᵀ x = the x given."""
    count = len(firsts) - 1
    for j in range(count):
        known = x[j]
        for p in range(np.uintp(firsts[j] + 1), np.uintp(firsts[j + 1])):
            x[below[p]] -= L[p] * known
    for j in range(count - 1, -1, -1):
        total = x[j] * L[firsts[j]]
        for p in range(np.uintp(firsts[j] + 1), np.uintp(firsts[j + 1])):
            total -= L[p] * x[below[p]]
        x[j] = total


@inner
def _urgency(x: Rows, change: Rows, linear: int, count: int) -> Lanes:
    """One over the step along `change` that takes x to the surface of the first cone."""
    most = every(0.0)
    for i in range(linear):
        most = greater(most, (0.0 - change[i]) / x[i])
    for i in range(linear, count, 3):
        r, u, v, dr, du, dv = x[i], x[i + 1], x[i + 2], change[i], change[i + 1], change[i + 2]
        a, b, c = r * r - u * u - v * v, r * dr - u * du - v * dv, dr * dr - du * du - dv * dv
        most = greater(most, (root(greater(b * b - a * c, 0.0)) - b) / a)
    return most


@inner
def restart(
    form: Structure,
    b: Rows,
    point: tuple[Rows, Rows, Rows],
    age: Lanes,
    room: float,
    owed: Lanes,
    share: Lanes,
) -> tuple[Lanes, Lanes]:
    """Starts the lanes of age 0 at zero gaps, with t so low that every contact is clear."""
    x, s, lam = point
    count, size = len(form.play), len(form.firsts) - 1
    tightest, mean, load = least_slack(form.linear, count, b), every(0.0), 0.0
    for i in range(count):
        mean += form.start[i] * b[i]
        load += form.start[i] * form.play[i]
    lift = _ROOM * greater(mean / load - tightest, 0.0) + room - tightest
    for j in range(size):
        x[j] = if_above(age, 0.0, x[j], 0.0)
    x[size - 1] -= if_above(age, 0.0, 0.0, lift)
    for i in range(count):
        s[i] = if_above(age, 0.0, s[i], b[i] + lift * form.play[i])
        lam[i] = if_above(age, 0.0, lam[i], form.start[i])
    return if_above(age, 0.0, owed, lift), if_above(age, 0.0, share, _FIRST_SHARE)


@inner
def step(
    form: Structure,
    point: tuple[Rows, Rows, Rows],
    owed: Lanes,
    share: Lanes,
    scratch: tuple[Rows, Rows, Rows, Rows, Rows],
) -> tuple[Lanes, Lanes]:
    """Moves (x, s, λ) towards where s·λ is `share` times as much, and the same at each contact.

    s may still hold `owed` more clearance than the idle contacts have; a full step repays it.
    Returns the next `owed` and `share`.
    """
    x, s, lam = point
    dx, ds, dlam, D, L = scratch
    linear, count, size = form.linear, len(form.play), len(form.firsts) - 1

    aim = every(0.0)
    for i in range(count):
        aim += s[i] * lam[i]
    aim *= share / (linear + (count - linear) // 3)

    # The new multipliers will be dlam - D G dx.
    for i in range(linear):
        inverse = 1.0 / s[i]
        D[i] = lam[i] * inverse
        dlam[i] = aim * inverse + D[i] * owed * form.idle[i]
    for i in range(linear, count, 3):
        r, u, v, a, b, c = s[i], s[i + 1], s[i + 2], lam[i], lam[i + 1], lam[i + 2]
        inverse = 1.0 / (r * r - u * u - v * v)
        dual = a * a - b * b - c * c
        ratio = root(dual * inverse)
        # D = ratio (2 w wᵀ - J), with J = diag(1, -1, -1), is the scaling for which D s = λ.
        w0, w1, w2 = a + ratio * r, b - ratio * u, c - ratio * v
        both = ratio / (dual + ratio * (r * a + u * b + v * c))
        rr, ru, rv = both * w0 * w0 - ratio, both * w0 * w1, both * w0 * w2
        k, pull, debt = 2 * i - linear, aim * inverse, owed * form.idle[i]
        D[k], D[k + 1], D[k + 2] = rr, both * w1 * w1 + ratio, both * w2 * w2 + ratio
        D[k + 3], D[k + 4], D[k + 5] = ru, rv, both * w1 * w2
        dlam[i] = rr * debt + pull * r
        dlam[i + 1] = ru * debt - pull * u
        dlam[i + 2] = rv * debt - pull * v

    product(form.normal, D, L)
    factor(form.firsts, form.below, L, dx)
    product(form.Gt, dlam, dx)
    dx[size - 1] += 1.0
    substitute(form.firsts, form.below, L, dx)
    product(form.G, dx, ds)

    for i in range(linear):
        dlam[i] -= D[i] * ds[i] + lam[i]
        ds[i] -= owed * form.idle[i]
    for i in range(linear, count, 3):
        r, u, v, k = ds[i], ds[i + 1], ds[i + 2], 2 * i - linear
        dlam[i] -= D[k] * r + D[k + 3] * u + D[k + 4] * v + lam[i]
        dlam[i + 1] -= D[k + 3] * r + D[k + 1] * u + D[k + 5] * v + lam[i + 1]
        dlam[i + 2] -= D[k + 4] * r + D[k + 5] * u + D[k + 2] * v + lam[i + 2]
        ds[i] -= owed * form.idle[i]

    primal = _STRIDE / greater(_urgency(s, ds, linear, count), _STRIDE)
    dual = _STRIDE / greater(_urgency(lam, dlam, linear, count), _STRIDE)
    for j in range(size):
        x[j] += primal * dx[j]
    for i in range(count):
        s[i] += primal * ds[i]
        lam[i] += dual * dlam[i]
    missed = 1.0 - lesser(primal, dual)
    return owed * (1.0 - primal), greater(missed * missed, _LEAST_SHARE)
