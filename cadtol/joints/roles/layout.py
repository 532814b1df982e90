"""The joints of an assembly while their roles are decided, and the bodies that they make."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from cadtol.arrays import Array
from cadtol.caching import cached_per_object
from cadtol.cad.geometry import Assembly
from cadtol.graphs import UnionFind
from cadtol.joints.contact import Contact
from cadtol.joints.joint import Joint, Role
from cadtol.joints.shapes import SHAPES
from cadtol.torsors.algebra import are_parallel, forward


@dataclass(frozen=True)
class Face:
    """A contact that bears one way only. `high` is the body that lies further along a direction."""

    index: int
    low: int
    high: int


class Layout:
    def __init__(self, assembly: Assembly, joints: Sequence[Joint], kinds: Sequence[str]) -> None:
        self.assembly, self.joints, self.kinds = assembly, list(joints), kinds
        self.normals = [_normal(assembly, joint.contact) for joint in joints]
        # No rule makes a joint rigid, or frees one that is.
        self._rigid = [index for index, joint in enumerate(joints) if joint.is_rigid]
        self.clamped: set[int] = set()  # faces that a fastener presses together, or can advance to
        self.screws = {part for part, kind in enumerate(kinds) if kind == "screw"}
        self.directions: list[tuple[Array, list[Face]]] = []
        for index, normal in enumerate(self.normals):
            if normal is not None and joints[index].type not in ("ignored", "fixed"):
                known = (each for each in self.directions if are_parallel(each[0], normal))
                if (found := next(known, None)) is None:
                    self.directions.append(found := (forward(normal), []))
                first, second = joints[index].contact.bodies
                ends = (second, first) if normal @ found[0] > 0 else (first, second)
                found[1].append(Face(index, *ends))

    def bodies(self, also: Iterable[int] = ()) -> UnionFind[int]:
        """The groups of parts that are pressed or screwed together, or that `also` joins."""
        return UnionFind(self.joints[index].contact.bodies for index in (*self._rigid, *also))

    def touches(self, index: int) -> bool:
        return self.joints[index].type in ("seated", "stop")

    def is_open(self, index: int) -> bool:
        """Whether it touches, and the study has not said how."""
        return self.touches(index) and self.joints[index].entry is None

    def sliding_fits(self) -> Iterator[int]:
        for index, joint in enumerate(self.joints):
            if joint.has_play and self.normals[index] is None and not joint.contact.is_distant:
                yield index

    def give(
        self, index: int, role: Role, reason: str, alternative: Role | None = None, **more: Any
    ) -> None:
        changes = {"type": role, "reason": reason, "alternative": alternative, "keeps": None}
        self.joints[index] = replace(self.joints[index], **(changes | more))  # type: ignore[arg-type]

    def name(self, part: int) -> str:
        return self.assembly.parts[part].name


@cached_per_object
def lines_of(assembly: Assembly, contact: Contact) -> tuple[Array, Array]:
    return SHAPES[contact.shape].lines(contact, assembly)


@cached_per_object
def _normal(assembly: Assembly, contact: Contact) -> Array | None:
    return SHAPES[contact.shape].normal(contact, assembly)
