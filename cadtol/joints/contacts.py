"""Where the parts of an assembly locate each other."""

import math
from collections.abc import Iterable

from cadtol.cad import thresholds as limits
from cadtol.cad.cache import memo
from cadtol.cad.geometry import Assembly
from cadtol.errors import CadtolError
from cadtol.joints.contact import Contact, Contacts
from cadtol.joints.matching.nearest import refined
from cadtol.joints.matching.search import Search
from cadtol.joints.roles.pieces import one_piece
from cadtol.joints.shapes import SHAPES


def find_contacts(
    assembly: Assembly, *, contact_gap: float | None = None, near: float = limits.NEAR
) -> Contacts:
    """The contacts, in the order of their parts and features, and so wherever the model lies.

    Surfaces locate each other up to `contact_gap` millimetres apart. Those up to `near` apart are
    listed as distant, for their loops to decide.
    """
    gap = limits.CONTACT_GAP if contact_gap is None else contact_gap
    if not 0 <= gap < math.inf:
        raise CadtolError(f"The contact gap is {gap:g}.", "Give a length of zero or more.")
    key = f"contacts {gap!r} {near!r} {list(SHAPES)}"
    return memo(assembly, key, lambda: _find(assembly, gap, near))


def in_order(contacts: Iterable[Contact]) -> list[Contact]:
    kinds = [shape.kind for shape in SHAPES.values()]
    return sorted(
        contacts,
        key=lambda c: (
            sorted(c.parts),
            kinds.index(SHAPES[c.shape].kind),
            sorted((c.first, c.second)),
        ),
    )


def _find(assembly: Assembly, gap: float, near: float) -> Contacts:
    # These load the kernel and `scipy.spatial`, which a second run does without.
    from cadtol.cad.kernel import quiet_kernel
    from cadtol.joints.matching.probing import find_unmodelled
    from cadtol.joints.matching.twins import find_twins

    twins = find_twins(assembly)
    parts = [part for part in range(len(assembly.parts)) if part not in twins]
    search = Search(assembly, parts, gap, near)
    findings = search.findings
    for pair in twins.items():
        findings.note(pair, "Equal parts lie in one place, and only the first has joints")
    every = in_order(each for shape in SHAPES.values() for each in shape.find(search))
    found = tuple(contact for contact in every if not contact.is_distant)
    if len(parts) > 1:
        with quiet_kernel():
            # A probe misses the line on which curved faces touch, and so sees too wide a gap.
            seen = [
                refined(assembly, met, is_whole=False)
                if met.points.gaps.min() > limits.TOUCHING
                else met
                for met in find_unmodelled(search, found)
            ]
        known = {(frozenset(each.parts), each.remark) for each in seen}
        seen += (u for u in findings.unmodelled if (frozenset(u.parts), u.remark) not in known)
        findings.unmodelled = seen
    for contact in set(found).difference(one_piece(assembly, found)):
        first, second = (assembly.parts[part].whole for part in contact.parts)
        if first is not None and first == second and contact.clearance <= 0:
            findings.note(
                contact.parts,
                "Solids of one product touch. They are analysed as separate parts, so fuse them "
                "if they are one piece",
            )
    assumption = (
        f"Joints are surfaces that face each other at most {gap:g} mm apart (touching below "
        f"{limits.TOUCHING:g} mm), and pins in holes or slots with at most {2 * gap:g} mm of "
        f"clearance, or with a fastener's clearance up to M{limits.LARGEST_FASTENER:g}. Gaps of up "
        f"to {search.near:g} mm are tested against the variation and play of their loops."
    )
    distant = tuple(contact for contact in every if contact.is_distant)
    unmodelled = tuple(findings.unmodelled)
    return Contacts(found, findings.warnings(), (assumption,), distant, unmodelled, search.near)
