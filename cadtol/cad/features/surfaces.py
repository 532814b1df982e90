"""What surface a face lies on, whether the file says so or stores a B-spline."""

import math
from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.BRepTopAdaptor import BRepTopAdaptor_FClass2d
from OCP.GeomAbs import GeomAbs_Cone, GeomAbs_Cylinder, GeomAbs_Plane, GeomAbs_Sphere, GeomAbs_Torus
from OCP.gp import gp_Pnt, gp_Pnt2d, gp_Vec
from OCP.TopAbs import TopAbs_IN, TopAbs_OUT, TopAbs_REVERSED

from cadtol.arrays import Array
from cadtol.cad.features import fitting
from cadtol.cad.features.fitting import Cone, Cylinder, Plane, Sphere

_ANALYTIC = {
    GeomAbs_Plane: "plane",
    GeomAbs_Cylinder: "cylinder",
    GeomAbs_Cone: "cone",
    GeomAbs_Sphere: "sphere",
    GeomAbs_Torus: "torus",
}
_FEW = 4  # points, which the kernel evaluates before the arrays of a closed form are set up
_FITS = {
    "plane": fitting.fit_plane,
    "cylinder": fitting.fit_cylinder,
    "sphere": fitting.fit_sphere,
    "cone": fitting.fit_cone,
}


def classify(sampler: "Sampler") -> tuple[str, Plane | Cylinder | Sphere | Cone | None]:
    """The surface's name, and its numbers if a feature can lie on it."""
    surface, kind = sampler.surface, sampler.kind
    if kind == "torus":
        return "torus", None
    if kind is None:
        points, normals, _ = sampler.grid(11, 11)
        fitted = ((name, fit(points, normals)) for name, fit in _FITS.items())
        return next((pair for pair in fitted if pair[1]), ("free-form", None))  # type: ignore[return-value]
    # Which side has material is read off a real normal: orientation flags alone mislead.
    (point,), (normal,), _ = sampler.grid(1, 1)
    if kind == "plane":
        return "plane", Plane(point, normal)
    if kind == "sphere":
        centre = np.array(surface.Sphere().Location().Coord())
        return "sphere", Sphere(
            centre, surface.Sphere().Radius(), bool((point - centre) @ normal < 0)
        )
    if kind == "cone":
        cone = surface.Cone()
        apex, direction = np.array(cone.Apex().Coord()), np.array(cone.Axis().Direction().Coord())
        direction *= np.sign((point - apex) @ direction)
        return "cone", Cone(apex, direction, abs(cone.SemiAngle()), bool(normal @ direction > 0))
    cylinder = surface.Cylinder()
    origin = np.array(cylinder.Location().Coord())
    direction = np.array(cylinder.Axis().Direction().Coord())
    origin += (point - origin) @ direction * direction
    internal = bool((point - origin) @ normal < 0)
    return "cylinder", Cylinder(origin, direction, cylinder.Radius(), internal)


class Sampler:
    """Grids of points on one face."""

    def __init__(self, face: Any) -> None:
        self.face, self.surface = face, BRepAdaptor_Surface(face)
        self.kind = _ANALYTIC.get(self.surface.GetType())  # None for a spline, whatever its shape
        self.whole = np.array(
            [
                [self.surface.FirstUParameter(), self.surface.FirstVParameter()],
                [self.surface.LastUParameter(), self.surface.LastVParameter()],
            ]
        )
        self._scratch = gp_Pnt(), gp_Vec(), gp_Vec()
        # The cross product of the surface's tangents points out of the material, or else into it.
        mirrored = face.Location().Transformation().IsNegative()
        self._sense = -1 if (face.Orientation() == TopAbs_REVERSED) != mirrored else 1

    @cached_property
    def _boundary(self) -> Any:
        return BRepTopAdaptor_FClass2d(self.face, 1e-7)

    def contains(self, parameters: Iterable[float]) -> bool:
        return bool(self._boundary.Perform(gp_Pnt2d(*parameters)) != TopAbs_OUT)

    def window(self, points: Array) -> Array | None:
        """The parameters abreast of these points, if they are a small share of a large face."""
        if self.kind not in ("plane", "cylinder"):
            return None
        _, origin, axes = self._closed_form
        x, y, z = (axes @ (points - origin).T).tolist()
        wholes = self.whole.T.tolist()
        spans = [
            (min(max(min(reach), low), high), min(max(max(reach), low), high))
            for reach, (low, high) in zip(
                (x, y) if self.kind == "plane" else (wholes[0], z), wholes, strict=True
            )
        ]
        shares = zip(spans, wholes, strict=True)
        is_small = any(b - a < 0.7 * (high - low) for (a, b), (low, high) in shares)
        return np.array(spans).T if is_small else None

    def fills_bounds(self, area: float) -> bool:
        """Whether a cylinder or a cone of this area has all the parameters within its bounds."""
        if self.kind not in ("cylinder", "cone"):
            return False
        (u0, v0), (u1, v1) = self.whole.tolist()
        (stretch,) = self.at([(u0, (v0 + v1) / 2)])[2]
        return bool(abs(stretch * (u1 - u0) * (v1 - v0) - area) < 1e-7 * area)

    def grid(
        self, rows: int, columns: int, *, trimmed: bool = False, window: Array | None = None
    ) -> tuple[Array, Array, Array]:
        """The points, their outward normals and the area that each stands for."""
        (u0, v0), (u1, v1) = (self.whole if window is None else window).tolist()
        du, dv = (u1 - u0) / rows, (v1 - v0) / columns
        grid = _cells(rows, columns) * (du, dv) + (u0, v0)
        if trimmed:
            state = self._boundary.Perform
            grid = grid[[state(gp_Pnt2d(u, v)) == TopAbs_IN for u, v in grid.tolist()]]
        points, normals, stretches = self.at(grid)
        return points, normals, stretches * du * dv

    def at(self, parameters: Sequence[tuple[float, float]] | Array) -> tuple[Array, Array, Array]:
        """The points, their outward normals and the area of a unit of both parameters."""
        evaluate = self._by_formula if self.kind and len(parameters) > _FEW else self._by_kernel
        points, normals = evaluate(np.asarray(parameters))
        stretches = np.sqrt((normals * normals).sum(axis=1))
        return points, normals / (self._sense * np.maximum(stretches, 1e-300))[:, None], stretches

    def normal(self, u: float, v: float) -> list[float]:
        """The outward normal at one point, without the cost of arrays."""
        normal = self._evaluate(u, v)[3:]
        scale = self._sense / max(math.hypot(*normal), 1e-300)
        return [scale * each for each in normal]

    def _evaluate(self, u: float, v: float) -> tuple[float, ...]:
        """The point, and then the cross product of its tangents."""
        point, along_u, along_v = self._scratch
        self.surface.D1(u, v, point, along_u, along_v)
        along_u.Cross(along_v)
        return (*point.Coord(), *along_u.Coord())

    def _by_kernel(self, parameters: Array) -> tuple[Array, Array]:
        values = np.array([self._evaluate(u, v) for u, v in parameters.tolist()]).reshape(-1, 6)
        return values[:, :3], values[:, 3:]

    def _by_formula(self, parameters: Array) -> tuple[Array, Array]:
        """With the parameters of ISO 10303-42. All but a plane are a revolved profile."""
        surface, origin, axes = self._closed_form
        hand = 1.0 if surface.Position().Direct() else -1.0
        if self.kind == "plane":
            return origin + parameters @ axes[:2], np.full((len(parameters), 3), hand * axes[2])
        u, v = parameters.T
        radius, height, outward, upward = _profile(self.kind, surface, v[:, None])
        radial = np.array([np.cos(u), np.sin(u)]).T @ axes[:2]
        normals = hand * radius * (upward * radial - outward * axes[2])
        return origin + radius * radial + height * axes[2], normals

    @cached_property
    def _closed_form(self) -> tuple[Any, Array, Array]:
        """The kernel's numbers of an analytic surface, with its origin and axes."""
        surface = getattr(self.surface, str(self.kind).capitalize())()
        place = surface.Position()
        axes = [
            each.Coord() for each in (place.XDirection(), place.YDirection(), place.Direction())
        ]
        return surface, np.array(place.Location().Coord()), np.array(axes)


def _profile(kind: str | None, surface: Any, v: Array) -> tuple[Any, Any, Any, Any]:
    """The radius and the height of a surface of revolution, and their derivatives."""
    if kind == "cylinder":
        return surface.Radius(), v, 0.0, 1.0
    if kind == "cone":
        sine, cosine = np.sin(surface.SemiAngle()), np.cos(surface.SemiAngle())
        return surface.RefRadius() + sine * v, cosine * v, sine, cosine
    is_torus = kind == "torus"
    major, minor = (
        (surface.MajorRadius(), surface.MinorRadius()) if is_torus else (0, surface.Radius())
    )
    x, y = minor * np.cos(v), minor * np.sin(v)
    return major + x, y, -y, x


@cache
def _cells(rows: int, columns: int) -> Array:
    """Off the cells' middles, since round numbers would fall on the edges of a regular design."""
    return np.indices((rows, columns)).reshape(2, -1).T + np.array([0.4817, 0.5259])
