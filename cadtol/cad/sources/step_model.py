"""One STEP file in the kernel: its entities, their #numbers and the shapes they stand for."""

import io
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from OCP.IFSelect import IFSelect_RetDone
from OCP.Interface import Interface_Static
from OCP.Resource import Resource_DataMapOfAsciiStringAsciiString
from OCP.StepBasic import StepBasic_ProductDefinition
from OCP.STEPConstruct import STEPConstruct, STEPConstruct_ExternRefs
from OCP.STEPControl import STEPControl_Reader
from OCP.StepRepr import StepRepr_ItemDefinedTransformation, StepRepr_NextAssemblyUsageOccurrence
from OCP.StepShape import (
    StepShape_ContextDependentShapeRepresentation,
    StepShape_FaceSurface,
    StepShape_ManifoldSolidBrep,
    StepShape_ShapeDefinitionRepresentation,
)
from OCP.TCollection import TCollection_AsciiString
from OCP.TopAbs import TopAbs_FACE, TopAbs_REVERSED, TopAbs_SOLID

from cadtol.cad.kernel import ShapeNumbers, explore
from cadtol.cad.part21.strings import COMMENT, STRING, UNENDED
from cadtol.cad.sources.code_pages import as_utf8, guess_code_page
from cadtol.cad.sources.tree import check_count, check_depth
from cadtol.cad.step_file import read_bytes
from cadtol.errors import CadtolError

_KINDS = {
    "product": StepBasic_ProductDefinition,
    "usage": StepRepr_NextAssemblyUsageOccurrence,
    "placement": StepShape_ContextDependentShapeRepresentation,
    "shape": StepShape_ShapeDefinitionRepresentation,
    "transformation": StepRepr_ItemDefinedTransformation,
    "solid": StepShape_ManifoldSolidBrep,
    "face": StepShape_FaceSurface,
}
_STRING = re.compile(rf"{COMMENT}|'({STRING[1:-1]})'|{UNENDED}".encode())
_QUOTE = re.compile(rb"''?")
_UNRESOLVED = re.compile(r"\(Id\.#(\d+)\)")
_MENTION = re.compile(rf"{STRING}|{COMMENT}|{UNENDED}|#(\d+)(\s*=)?".encode())
_NUMBER = re.compile(rf"{STRING}|{COMMENT}|{UNENDED}|#(\d+)\s*=".encode())
# A faulty reference is harmless in a colour or a note. In these it loses geometry in silence,
# or crashes the kernel.
_STRUCTURAL = re.compile(
    r"StepGeom_|StepShape_\w*(Face|Bound|Loop|Edge|Vertex|Shell|Brep|ContextDep|ShapeDefinitionRep)"
    r"|StepRepr_(ShapeRep\w*WithTransformation|ItemDefinedTr|NextAssembly|Mapped|RepresentationMap|Definitional)"
)

# These repairs take time by the square of a face's holes: minutes for a perforated panel.
_QUADRATIC_REPAIRS = (
    "FixSelfIntersectionMode",
    "FixIntersectingWiresMode",
    "FixOrientationMode",
    "FixSplitFaceMode",
)
_MANY_HOLES = 500
_REGULARITY = "read.encoderegularity.angle"


def open_step(path: Path) -> "StepModel":
    """The kernel's repairs can put a face on the wrong side of a sphere, and then turn the solid
    inside out to suit, so that its pins become holes. Such a file is read again with fewer."""
    model = StepModel(path)
    if turned := model.turned_solids():
        other = StepModel(path, without="FixDegeneratedMode")
        if other.turned_solids() < turned and len(other.solids) >= len(model.solids):
            return other
    return model


class StepModel:
    """The Python bindings cannot look an entity up, so entities go by their rank in the file."""

    def __init__(self, path: Path, without: str = "") -> None:
        self.path = path
        data = read_bytes(path)
        self.code_page = guess_code_page(data)
        data = _STRING.sub(_escape_quotes, as_utf8(data, self.code_page))
        self._reader = STEPControl_Reader()
        self.entities: dict[str, list[Any]] = defaultdict(list)
        self._ranks: dict[Any, int] = {}
        self._load(data)
        self.usages = self._usages()
        self._reader.SetSystemLengthUnit(1.0)
        skipped = [without] if without else []
        self.is_perforated = any(face.NbBounds() > _MANY_HOLES for face in self.entities["face"])
        if self.is_perforated:
            skipped += _QUADRATIC_REPAIRS
        if skipped:
            repairs = Resource_DataMapOfAsciiStringAsciiString()
            for name in skipped:
                repairs.Bind(*map(TCollection_AsciiString, (f"FixShape.{name}", "0")))
            self._reader.SetShapeFixParameters(repairs)
        count = self._reader.NbRootsForTransfer()
        self.roots = [self._reader.RootForTransfer(index + 1) for index in range(count)]
        for root in self.roots:
            self.shape(root)
        self.shape_number = ShapeNumbers()
        self.solids = self._built("solid", TopAbs_SOLID)
        self.faces = self._built("face", TopAbs_FACE)

    def _load(self, data: bytes) -> None:
        status = self._reader.ReadStream("model.step", io.BytesIO(data))
        self._numbers = [int(number) for number in _NUMBER.findall(data) if number]
        model = self._reader.StepModel()
        if status != IFSelect_RetDone or model.NbEntities() != len(self._numbers):
            raise self.damaged("Its text does not follow ISO 10303-21")
        unresolved = _referring(data, _UNRESOLVED.findall(_faults(model.GlobalCheck())))
        kinds: dict[type, str | None] = {}
        for rank in range(1, model.NbEntities() + 1):
            entity = model.Value(rank)
            if (form := type(entity)) not in kinds:
                kinds[form] = next((k for k, of in _KINDS.items() if issubclass(form, of)), None)
            if kind := kinds[form]:
                self.entities[kind].append(entity)
                self._ranks[entity] = rank
            number = self._numbers[rank - 1]
            faulty = number in unresolved or (
                model.IsReportEntity(rank) and "Entity" in _faults(model.Check(rank, True))
            )
            if faulty and _STRUCTURAL.match(form.__name__):
                raise self.damaged("This entity refers to one that is missing or unknown", number)

    def _usages(self) -> dict[Any, list[Any]]:
        """Each assembly's instances. Loops and endless multiplication never reach the kernel."""
        usages = defaultdict(list)
        for usage in self.entities["usage"]:
            if None in (usage.RelatingProductDefinition(), usage.RelatedProductDefinition()):
                raise self.damaged("An instance has no product", self.number(usage))
            usages[usage.RelatingProductDefinition()].append(usage)
        counts: dict[Any, int] = {}

        def count(product: Any, depth: int) -> int:
            check_depth(depth)
            if product not in counts:
                used = (usage.RelatedProductDefinition() for usage in usages.get(product, ()))
                counts[product] = sum(count(child, depth + 1) for child in used) or 1
            return counts[product]

        check_count(max((count(product, 0) for product in usages), default=0))
        return dict(usages)

    def _built(self, kind: str, level: Any) -> dict[int, list[Any]]:
        """The entities that each solid or face was built from, by its `shape_number`."""
        process = self._reader.WS().TransferReader().TransientProcess()
        built = defaultdict(list)
        for entity in self.entities[kind] if self.roots else ():
            for shape in explore(STEPConstruct.FindShape_s(process, entity), level):
                built[self.shape_number(shape)].append(entity)
        return dict(built)

    def damaged(self, how: str, number: int | None = None) -> CadtolError:
        return CadtolError(
            f"The STEP file is damaged. {how}.",
            "Export it again from your CAD system.",
            str(self.path),
            "" if number is None else f"#{number}",
        )

    def is_a(self, entity: Any, kind: str) -> bool:
        return isinstance(entity, _KINDS[kind])

    def number(self, entity: Any) -> int:
        return self._numbers[self._ranks[entity] - 1]

    def shape(self, entity: Any) -> Any:
        """The shape of a root, a product or a usage, in millimetres; None if it has none."""
        self._reader.ClearShapes()
        with _without_regularity():
            if entity in self._ranks:
                self._reader.TransferOne(self._ranks[entity])
            else:
                self._reader.TransferRoot(self.roots.index(entity) + 1)
        shape = self._reader.OneShape()
        return None if shape.IsNull() else shape

    def turned_solids(self) -> int:
        """How many solids have most of their faces the other way round than the file says."""
        turned = 0
        for entities in self.solids.values():
            process = self._reader.WS().TransferReader().TransientProcess()
            votes = [
                1 if (face.Orientation() == TopAbs_REVERSED) == entity.SameSense() else -1
                for face in explore(STEPConstruct.FindShape_s(process, entities[0]), TopAbs_FACE)
                for entity in self.faces.get(self.shape_number(face), ())
            ]
            turned += sum(votes) > 0
        return turned

    def external_files(self) -> dict[Any, str]:
        """The file that defines each product, for those that name one."""
        references = STEPConstruct_ExternRefs(self._reader.WS())
        references.LoadExternRefs()
        return {
            references.ProdDef(index): references.FileName(index)
            for index in range(1, references.NbExternRefs() + 1)
        }


@contextmanager
def _without_regularity() -> Iterator[None]:
    """The kernel would mark the smooth edges, for fillets and drawings, at each transfer."""
    angle = Interface_Static.RVal_s(_REGULARITY)
    Interface_Static.SetRVal_s(_REGULARITY, 0.0)
    try:
        yield
    finally:
        Interface_Static.SetRVal_s(_REGULARITY, angle)


def _faults(check: Any) -> str:
    return " ".join(check.CFail(index + 1) for index in range(check.NbFails()))


def _referring(data: bytes, missing: list[str]) -> set[int]:
    """The entities that mention missing ones. The kernel gives them some other entity instead."""
    lost, found, entity = set(map(int, missing)), set(), 0
    for number, defined in _MENTION.findall(data) if lost else ():
        if defined:
            entity = int(number)
        elif number and int(number) in lost:
            found.add(entity)
    return found


def _escape_quotes(string: re.Match[bytes]) -> bytes:
    """The kernel takes a doubled quote before a comma or a bracket for the end of the string."""
    return b"'%s'" % _QUOTE.sub(rb"\\X\\27", string[1]) if string[1] else string[0]


def text_of(string: Any) -> str:
    try:
        return "" if string is None else str(string.ToCString()).strip()
    except UnicodeDecodeError:
        return "\ufffd"
