"""The least distance between two surfaces, as the least of a few rows and circles."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import shapely

from cadtol.arrays import Array
from cadtol.cad.geometry import Assembly, FeatureRef, Product
from cadtol.cad.queries.proximity import Faces, NearPoints, OverlapError, SurfacePoint, near_points
from cadtol.cad.queries.sweeping import are_coaxial, sweep
from cadtol.core.model import Origin
from cadtol.errors import CadtolError
from cadtol.features.selection import select
from cadtol.measures.extent import Circle
from cadtol.measures.measurand import MeasureRows, Sketch
from cadtol.measures.relative_motion import End, RelativeMotion, spelled, stacked
from cadtol.measures.spin import Spin, find_spin
from cadtol.study.spec import Place, RequirementEntry, Selector
from cadtol.torsors.affine import Affine
from cadtol.torsors.algebra import as_point, axes_about, moving_along
from cadtol.vectors import across

_MARGIN = 1.0  # mm: places that are this much wider than the least are always looked at
_SIGMAS = 6.0  # of a place's motion, twice over: one may close while the least one opens
_SAME = 1e-4  # mm
_TANGENT = 0.02  # faces whose normals differ by less are one surface there
_STILL = 1e-6  # a coefficient that changes by less in a turn does not change
_THIRDS = np.arange(3) * 2 * np.pi / 3
_DRIVE_IT = "Drive it with `motion`, over its range or `at` one angle."
_WIDEST_STEP = 0.3  # radians between the points of what counts as a whole circle


@dataclass(frozen=True, eq=False)
class _Surface:
    """One end of the measure. A face that is no feature follows its part."""

    end: End
    name: str
    faces: Faces
    features: dict[int, FeatureRef]  # by face
    swept: Product | None = None  # whose faces these are, in place of the part's own
    inexact: frozenset[int] = frozenset()  # those of them that no one coaxial feature sweeps out


class _InexactSweep(Exception):
    """The swept solid does not give the distance."""


# A feature or None, its normal, and how much of its offset shows in the distance.
_Share = tuple[FeatureRef | None, Array, float]


@dataclass(frozen=True, eq=False)
class _Candidate:
    near: NearPoints
    shares: tuple[list[_Share], list[_Share]]

    @property
    def features(self) -> tuple[frozenset[FeatureRef | None], ...]:
        return tuple(frozenset(ref for ref, _, _ in side) for side in self.shares)

    def coefficients(self, origin: Array) -> Array:
        """The distance, and what a torsor adds to it. The row is linear in these."""
        near = self.near
        moment = np.cross(near.first.point - origin, near.direction)
        return np.r_[near.distance, near.direction, moment]


@dataclass(frozen=True, eq=False)
class _Rotor:
    """The end that is free to spin. Its errors turn with it, and so meet the other end anywhere."""

    side: int
    spin: Spin
    wobble: Affine


def least_distance(
    motion: RelativeMotion,
    ends: Sequence[str | Selector],
    entry: RequirementEntry,
    through_material: bool,
) -> MeasureRows:
    one, two = (_surface(motion, end, entry.place) for end in ends)
    parts = one.faces.part, two.faces.part
    if through_material and parts[0] != parts[1]:
        raise CadtolError("A wall lies within one part.", "Use `clearance` between two parts.")
    may_spin = parts[0] != parts[1] and not motion.is_driven and entry.holds != "adjusted"
    spin = find_spin(motion.linkage, *parts) if may_spin else None
    if spin is None:
        return _measure(motion, one, two, through_material)
    side, surface = _spinning(motion, spin, (one, two))
    wobble = spin.wobble(motion.linkage, parts[side], parts[1 - side])
    if surface and wobble:
        with suppress(_InexactSweep):
            pair = (one, surface) if side else (surface, two)
            return _measure(motion, *pair, False, _Rotor(side, spin, wobble))
    rows = _measure(motion, one, two, False)
    words = f"{motion.name(parts[side])} is free to turn, but is taken as drawn. {_DRIVE_IT}"
    return replace(rows, warning=words)


def _spinning(
    motion: RelativeMotion, spin: Spin, pair: tuple[_Surface, _Surface]
) -> tuple[int, _Surface | None]:
    """The side that is round, or else the slimmer one, with the surface that it sweeps out."""
    lines, radii = [], []
    for surface in pair:
        part = motion.assembly.parts[surface.faces.part]
        product = motion.assembly.product_of(surface.faces.part)
        origin, axis = (spin.origin - part.translation) @ part.rotation, spin.axis @ part.rotation
        lines.append((product, origin, axis))
        radii.append(np.linalg.norm(across(product.vertices - origin, axis), axis=1).max())
    order = np.argsort(np.round(radii, 3), kind="stable").tolist()
    for side in order:
        (product, *line), own = lines[side], pair[side].faces.indices
        beside = (other for face in own for other in product.faces[face].neighbours)
        if are_coaxial(product, {*own, *beside}, *line):
            return side, pair[side]
    side, surface = order[0], pair[order[0]]
    swept = None if isinstance(surface.end, FeatureRef) else sweep(*lines[side])
    if swept is None:
        return side, None
    refs = [{surface.features.get(face) for face in faces} for faces in swept.origins]
    exact = {face: own.pop() for face, own in enumerate(refs) if len(own) == 1}
    return side, replace(
        surface,
        faces=Faces(surface.faces.part, range(len(refs))),
        features={face: ref for face, ref in exact.items() if ref},
        swept=swept.product,
        inexact=frozenset(range(len(refs))).difference(exact),
    )


def _measure(
    motion: RelativeMotion,
    one: _Surface,
    two: _Surface,
    through_material: bool,
    rotor: _Rotor | None = None,
) -> MeasureRows:
    margin = _MARGIN
    for _ in range(2):  # once more, if the places that were found move further than the margin
        found = _candidates(motion, one, two, margin, through_material)
        rings, places = _reduced(found)
        points, rows, norms = [], [], []
        for each in places:
            turned = _turned(motion, one, two, each, rotor)
            if len(turned) == 1:
                points.append(each)
                rows += turned
            else:
                spot = Circle(each.near.first.point, axes_about(each.near.direction)[:2], 0.0)
                norms.append(spot.triple(stacked(turned), _THIRDS, _label(motion, one, two, each)))
        for circle, members, angles in rings:
            three = stacked([_row(motion, one, two, each) for each in members])
            norms.append(circle.triple(three, angles, _label(motion, one, two, members[0])))
        searched, margin = margin, _reach(motion, [*rows, *(triple for triple, _ in norms)])
        if margin <= searched:
            break
    least = min((each.near for each in found), key=lambda near: round(near.distance, 6))
    meaning = (
        f"the {'thinnest wall' if through_material else 'least distance'} between {one.name} and "
        f"{two.name}: {round(least.distance, 4) + 0.0:g} mm as drawn, at "
        f"{spelled(least.first.point)}. Places up to {searched:.2g} mm wider are checked too"
    )
    if _are_joined(motion, one, two):
        meaning += ", but not the faces on which the two parts touch"
    warning = ""
    if rotor and any(len(_turned(motion, one, two, ring[1][0], rotor)) > 1 for ring in rings):
        warning = (
            f"{motion.name((one, two)[rotor.side].faces.part)} is free to turn, but its run-out is "
            f"taken at one angle, which gives too few failures. {_DRIVE_IT}"
        )
    elif rotor:
        meaning += ". It is the least over a whole turn of one against the other"
    return MeasureRows(
        stacked(rows),
        least.distance,
        meaning,
        Sketch((one.end, two.end), (least.first.point, least.second.point), least.direction),
        tuple(
            Origin("", _label(motion, one, two, each), point=as_point(each.near.first.point))
            for each in points
        ),
        tuple(norms),
        "least",
        warning=warning,
    )


def _surface(motion: RelativeMotion, name: str | Selector, place: Place) -> _Surface:
    assembly = motion.drawn
    if isinstance(name, Selector) and name.whole_part is None:
        refs = select(assembly, name, copies=False)
        if len({ref.part for ref in refs}) > 1:
            parts = ", ".join(dict.fromkeys(motion.name(ref.part) for ref in refs))
            fix = "Name one with `part`, and give each a requirement of its own."
            raise CadtolError(f"The selector matches features of several parts: {parts}.", fix)
        end: End = refs[0]
    else:
        end = motion.end(name, place)
        refs = [end] if isinstance(end, FeatureRef) else []
    part = end.part if isinstance(end, FeatureRef) else end
    faces = sorted({face for ref in refs for face in _faces(assembly, ref)})
    product = assembly.product_of(part)
    # A flank is a plane of its own, and that plane follows its width.
    features = {
        face: FeatureRef(part, index)
        for index, feature in enumerate(product.features)
        if not feature.flanks
        for face in feature.faces
    }
    title = motion.name(end) + (f" and {len(refs) - 1} more" if len(refs) > 1 else "")
    return _Surface(end, title, Faces(part, faces or range(len(product.faces))), features)


def _faces(assembly: Assembly, ref: FeatureRef) -> list[int]:
    feature = assembly.design(ref)
    flanks = [assembly.design(FeatureRef(ref.part, flank)) for flank in feature.flanks]
    return [face for each in (feature, *flanks) for face in each.faces]


def _are_joined(motion: RelativeMotion, one: _Surface, two: _Surface) -> bool:
    """Whether a whole part is measured against one that it has a joint with."""
    if isinstance(one.end, FeatureRef) and isinstance(two.end, FeatureRef):
        return False
    parts = {one.faces.part, two.faces.part}
    return any(set(joint.contact.parts) == parts for joint in motion.linkage.joints)


def _candidates(
    motion: RelativeMotion, one: _Surface, two: _Surface, margin: float, through_material: bool
) -> list[_Candidate]:
    names, assembly = f"{one.name} and {two.name}", motion.assembly
    for surface in (one, two):
        if surface.swept:
            parts, index = list(assembly.parts), surface.faces.part
            parts[index] = replace(parts[index], product=len(assembly.products))
            products = (*assembly.products, surface.swept)
            assembly = replace(assembly, products=products, parts=tuple(parts))
    try:
        found = near_points(
            assembly,
            one.faces,
            two.faces,
            margin,
            through_material=through_material,
            skip_touching=through_material or _are_joined(motion, one, two),
        )
    except OverlapError as error:
        if one.swept or two.swept:
            raise _InexactSweep from None
        cause = f"The nominal {names} run into each other, at {spelled(error.args[0])}."
        raise CadtolError(
            cause, "Correct the model, or name the features that are meant."
        ) from None
    if any(one.inexact & {*n.first.faces} or two.inexact & {*n.second.faces} for n in found):
        raise _InexactSweep
    if not found:
        between, other = ("material", "clearance") if through_material else ("air", "wall")
        cause = f"Nowhere do {names} face each other across {between}."
        raise CadtolError(cause, f"Check the selectors, or use `{other}` or `distance`.")
    return [
        _Candidate(n, (_shares(one, n.first, -n.direction), _shares(two, n.second, n.direction)))
        for n in found
    ]


def _shares(surface: _Surface, at: SurfacePoint, opening: Array) -> list[_Share]:
    """An edge or a corner moves with each face that meets there: opening = Σ share × normal."""
    faces = sorted(
        zip(at.faces, at.normals, strict=True),
        key=lambda each: (each[0] not in surface.features, each[0] not in surface.faces.indices),
    )
    distinct: list[tuple[int, Array]] = []
    for face, normal in faces:
        if all(np.linalg.norm(normal - other) > _TANGENT for _, other in distinct):
            distinct.append((face, normal))
    weights = np.linalg.lstsq(np.array([n for _, n in distinct]).T, opening, rcond=_TANGENT)[0]
    return [
        (surface.features.get(face), normal, float(weight))
        for (face, normal), weight in zip(distinct, weights, strict=True)
        if abs(weight) > 1e-3
    ]


_Ring = tuple[Circle, list[_Candidate], Array]  # with three of its members, and their angles


def _reduced(found: list[_Candidate]) -> tuple[list[_Ring], list[_Candidate]]:
    """Whole circles, and the points that neither a circle nor a convex hull makes redundant."""
    groups: dict[object, list[_Candidate]] = defaultdict(list)
    for each in found:
        groups[each.features].append(each)
    rings, points = [], []
    for group in groups.values():
        origin, outer = group[0].near.first.point, _on_hulls(group)
        left = {each: each.coefficients(origin) for each in group}
        for circle in dict.fromkeys(each.near.circle for each in outer if each.near.circle):
            if ring := _ring({e: row for e, row in left.items() if e.near.circle == circle}):
                rings.append(ring)
                first, *others = (left[each] for each in ring[1])
                span = np.linalg.qr((np.array(others) - first).T)[0]
                left = {
                    each: row
                    for each, row in left.items()
                    if abs(row - first - span @ (span.T @ (row - first))).max() > 10 * _SAME
                    or np.linalg.norm(each.near.first.point - ring[0].centre)
                    > ring[0].radius + 10 * _SAME
                }
        kept: list[_Candidate] = []
        for each in outer:
            if each in left and all(abs(left[each] - left[k]).max() > _SAME for k in kept):
                kept.append(each)
        points += kept
    return rings, points


def _on_hulls(group: list[_Candidate]) -> list[_Candidate]:
    """Among places that share a direction, one between others is never the least."""
    parallel: dict[object, list[_Candidate]] = defaultdict(list)
    for each in group:
        parallel[tuple(each.near.direction.round(4) + 0.0)].append(each)
    kept = []
    for alike in parallel.values():
        points = np.array([each.near.first.point for each in alike])
        flat = (points - points[0]) @ axes_about(alike[0].near.direction)[:2].T
        basis, gaps = np.c_[np.ones(len(flat)), flat], [each.near.distance for each in alike]
        if len(alike) > 2 and abs(basis @ np.linalg.lstsq(basis, gaps)[0] - gaps).max() < _SAME:
            hull = shapely.get_coordinates(
                shapely.MultiPoint(flat.round(5)).convex_hull.simplify(_SAME)
            )
            nearest = np.linalg.norm(flat - hull[:, None], axis=2).argmin(axis=1)
            kept += [alike[index] for index in sorted(set(nearest.tolist()))]
        else:
            kept += alike
    return kept


def _ring(members: dict[_Candidate, Array]) -> _Ring | None:
    """The circle, if the places go all round it and their rows vary as one sine wave."""
    if len(members) < 2 * np.pi / _WIDEST_STEP:
        return None
    points = np.array([each.near.first.point for each in members])
    middle = points.mean(axis=0)
    axes = np.linalg.svd(points - middle, full_matrices=False)[2][:2]
    flat = (points - middle) @ axes.T
    centre = np.linalg.lstsq(np.c_[2 * flat, np.ones(len(flat))], (flat**2).sum(axis=1))[0][:2]
    angles = np.arctan2(*(flat - centre).T[::-1])
    basis = np.column_stack([np.ones(len(angles)), np.cos(angles), np.sin(angles)])
    rows = np.array(list(members.values()))
    if (
        np.diff(np.sort(angles), append=angles.min() + 2 * np.pi).max() > _WIDEST_STEP
        or abs(basis @ np.linalg.lstsq(basis, rows)[0] - rows).max() > 10 * _SAME
    ):
        return None
    three = [int(abs(angles - wanted).argmin()) for wanted in (-2.1, 0.0, 2.1)]
    radius = float(np.linalg.norm(flat - centre, axis=1).mean())
    # The least of c + u cos θ + v sin θ lies opposite (u, v).
    circle = Circle(middle + centre @ axes, axes, radius)
    return circle, [list(members)[index] for index in three], angles[three] + np.pi


def _turned(
    motion: RelativeMotion,
    one: _Surface,
    two: _Surface,
    candidate: _Candidate,
    rotor: _Rotor | None,
) -> list[Affine]:
    """The distance with the rotor at three angles, or one row if the angle makes no difference."""
    row = _row(motion, one, two, candidate)
    if rotor is None:
        return [row]
    near, part, spin = candidate.near, (one, two)[rotor.side].faces.part, rotor.spin
    point = (near.first, near.second)[rotor.side].point
    opening = near.direction if rotor.side else -near.direction
    own = []
    for turn in map(spin.rotation, _THIRDS):
        place = spin.origin + turn @ (point - spin.origin)
        shares = [(ref, turn @ n, weight) for ref, n, weight in candidate.shares[rotor.side]]
        carried = moving_along(place[None], turn @ opening) @ rotor.wobble
        own.append(carried + _offset(motion, part, place, shares))
    changes = [each - own[0] for each in own]
    if all(abs(block).max() < _STILL for each in changes for block in each.blocks.values()):
        return [row]
    return [row + change for change in changes]


def _row(motion: RelativeMotion, one: _Surface, two: _Surface, candidate: _Candidate) -> Affine:
    near, parts = candidate.near, (one.faces.part, two.faces.part)
    terms = [Affine.constant([near.distance])]
    if parts[0] != parts[1]:
        terms.append(motion.translation(parts[1], parts[0], near.first.point, near.direction))
    for part, at, shares in zip(parts, (near.first, near.second), candidate.shares, strict=True):
        terms.append(_offset(motion, part, at.point, shares))
    return Affine.sum(terms)


def _offset(motion: RelativeMotion, part: int, point: Array, shares: list[_Share]) -> Affine:
    """What the errors of the faces that meet at a point add to the distance."""
    deviations, terms = motion.deviations, []
    for ref, normal, weight in shares:
        where = point[None], normal[None]
        offset = deviations.surface(ref, *where) if ref else deviations.growth(part, *where)
        terms.append(offset * weight)
    return Affine.sum(terms)


def _label(motion: RelativeMotion, one: _Surface, two: _Surface, candidate: _Candidate) -> str:
    names = []
    for surface, shares in zip((one, two), candidate.shares, strict=True):
        ref = max(shares, key=lambda share: abs(share[2]))[0]
        names.append(motion.name(surface.faces.part if ref is None else ref))
    return " to ".join(names)


def _reach(motion: RelativeMotion, rows: list[Affine]) -> float:
    """How much two places can differ in their motion: by the deviations, and the joints' play."""
    population, joints = motion.deviations.variables.population(), motion.linkage.joints
    reach = 0.0
    for row in rows:
        variance = play = 0.0
        for (kind, index), block in row.blocks.items():
            if kind == "source":
                variance += ((block * population.std[population.slices[index]]) ** 2).sum()
            elif kind == "joint":
                play += abs(block).max() * max(joints[index].contact.clearance, 0)
        reach = max(reach, 2 * _SIGMAS * variance**0.5 + play)
    return float(reach)
