"""Semantic PMI, from a STEP file's own entities: the kernel's reader returns wrong values."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Literal

from cadtol.cad.annotation import Annotation
from cadtol.cad.part21.exchange import Entity, Exchange
from cadtol.cad.part21.syntax import Malformed
from cadtol.cad.pmi import datums, dimensions, notes, tolerances
from cadtol.cad.sources.code_pages import guess_code_page
from cadtol.cad.step_file import read_bytes
from cadtol.errors import CadtolError

__all__ = ["read_pmi"]

_SIGNS_OF_PMI = (
    b"_TOLERANCE",
    b"DATUM",
    b"DIMENSIONAL_SIZE",
    b"DIMENSIONAL_LOCATION",
    b"ANGULAR_SIZE",
    b"ANGULAR_LOCATION",
    b"DRAUGHTING_CALLOUT",
    b"ANNOTATION_PLANE",
    b"ISO 2768",
    b"ISO-2768",
    b"ISO2768",
)


def read_pmi(path: Path) -> tuple[Annotation, ...]:
    """Every datum, dimension and geometric tolerance, of all the products in the file."""
    if not (data := read_bytes(path, if_any=_SIGNS_OF_PMI)):
        return ()
    exchange = Exchange.of(data.decode(guess_code_page(data), "replace").encode(), path)
    try:
        found = _semantic(exchange) or notes.pictures(exchange)
        return (*found, *notes.general_tolerances(exchange))
    except Malformed as error:
        raise CadtolError(
            f"The file's PMI is damaged: {error.cause}.", "Copy or export it again.", str(path)
        ) from None


def _semantic(exchange: Exchange) -> list[Annotation]:
    datum = partial(_listed, "datum", "datum")
    return [
        *(datum(datums.read_datum, *group) for group in datums.datum_groups(exchange)),
        *(datum(datums.read_lone_feature, each) for each in datums.lone_datum_features(exchange)),
        *(
            _listed("dimension", "unknown", dimensions.read_dimension, each)
            for each in dimensions.dimension_entities(exchange)
        ),
        *(
            _listed(
                "geometric", tolerances.characteristic_of(each)[0], tolerances.read_tolerance, each
            )
            for each in tolerances.tolerance_entities(exchange)
        ),
    ]


def _listed(
    category: Literal["dimension", "geometric", "datum"],
    characteristic: str,
    read: Callable[..., Annotation],
    *entities: Entity,
) -> Annotation:
    """The annotation, or if it cannot be read an entry that says why."""
    try:
        return read(*entities)
    except Malformed as error:
        number, reason = entities[0].number, f"It cannot be read: {error.cause}."
        return Annotation(
            number, category, characteristic, None, text=f"#{number}", unusable=reason
        )
