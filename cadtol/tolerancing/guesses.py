"""What the geometry leaves open about the parts, and the study lines that say it the other way."""

import json
from collections import defaultdict
from dataclasses import dataclass

from cadtol.study.spec import PartEntry
from cadtol.tolerancing.drawing import Drawings
from cadtol.tolerancing.walls import find_walls

_THIN = 6.0  # mm: thicker plate is seldom bent


@dataclass(frozen=True)
class PartGuess:
    parts: tuple[int, ...]  # the instances of one product, or of several that are alike
    question: str
    taken: str
    other: str
    entries: tuple[PartEntry, ...]  # added to the study's `parts`, they give the other answer
    line: str  # the same, as they are written under `parts`


def open_questions(drawings: Drawings) -> list[PartGuess]:
    """For each product: whether it is bought, or else how it is made. The study's word stands.

    Some exporters make each instance a product of its own, so those of one shape go together.
    """
    assembly, alike = drawings.assembly, defaultdict(list)
    for index, (part, spec) in enumerate(zip(assembly.parts, drawings.parts, strict=True)):
        faces = assembly.products[part.product].faces
        shape = spec.label or (len(faces), round(sum(face.area for face in faces), 2))
        alike[shape, spec.is_guess, spec.is_process_given, spec.process].append(index)
    return [guess for parts in alike.values() if (guess := _question(drawings, parts))]


def _question(drawings: Drawings, parts: list[int]) -> PartGuess | None:
    instances = [drawings.assembly.parts[index] for index in parts]
    names = list({part.product: part.name for part in reversed(instances)}.values())[::-1]
    product, spec = instances[0].product, drawings.parts[parts[0]]
    subject = drawings.names[product] + (" (and its like)" if len(names) > 1 else "")
    if spec.is_bought and spec.is_guess:
        question, taken = (
            f"Is {subject} bought or made?",
            f"a bought {spec.label}, as {spec.reason}",
        )
        other, key, entries = (
            "made to its drawing",
            "is: made",
            [PartEntry(n, role="made") for n in names],
        )
    elif not (spec.is_bought or spec.is_process_given) and (process := drawings.process(product)):
        question, taken, other = (
            f"How is {subject} made?",
            process,
            _other_process(drawings, product, process),
        )
        key, entries = f"made: {other}", [PartEntry(name, made=other) for name in names]
    else:
        return None
    lines = (f"- {{part: {json.dumps(name, ensure_ascii=False)}, {key}}}" for name in names)
    return PartGuess(tuple(parts), question, taken, other, tuple(entries), "\n".join(lines))


def _other_process(drawings: Drawings, product: int, taken: str) -> str:
    """The likeliest other: a part with thin walls at an angle may well be bent."""
    if taken != "machined":
        return "machined"
    body = drawings.assembly.products[product]
    tree = find_walls(body).tree
    is_bent = any((body.features[wall].size or 0.0) <= _THIN for wall in tree if tree[wall])
    return "sheet" if is_bent else "precision"
