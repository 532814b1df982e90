"""Threads that are drawn as plain pins in plain holes of the same size."""

from collections import defaultdict
from collections.abc import Iterator, Sequence, Set

import numpy as np

from cadtol.caching import cached_per_object
from cadtol.cad import thresholds as limits
from cadtol.cad.geometry import Assembly
from cadtol.joints.contact import Contact
from cadtol.torsors.algebra import are_parallel
from cadtol.vectors import across

_LARGEST_HEAD = 2.6  # across or along, in diameters of the shank


def plain_threads(
    assembly: Assembly, contacts: Sequence[Contact], kinds: Sequence[str]
) -> dict[Contact, str]:
    """Each with the reason to take it as one."""
    fits, faces = defaultdict(list), defaultdict(set)
    for contact in contacts:
        if contact.shape == "cylindrical" and not contact.is_distant:
            fits[contact.first.part].append(contact)
        elif contact.clearance <= 0:
            for part, other in (contact.parts, contact.parts[::-1]):
                faces[part].add(other)
    found: dict[Contact, str] = {}
    for part, own in fits.items():
        nuts = [contact for contact in own if kinds[contact.second.part] == "nut"]
        found |= dict.fromkeys(nuts, "a nut on its screw")
        if kinds[part] in ("screw", "made"):
            is_held = bool(nuts) or any(contact.threaded for contact in own)
            is_screw = kinds[part] == "screw"
            found |= _threads(assembly, tuple(own), is_screw, is_held, frozenset(faces[part]))
    return found


@cached_per_object
def _threads(
    assembly: Assembly, fits: tuple[Contact, ...], is_screw: bool, is_held: bool, touched: Set[int]
) -> dict[Contact, str]:
    """Of one part's pins. A thread is drawn at its hole's size."""
    if all(fit.clearance for fit in fits) or not _is_turned(assembly, fits):
        return {}
    return dict(_tapped(assembly, fits, is_screw, is_held, touched))


def _is_turned(assembly: Assembly, fits: Sequence[Contact]) -> bool:
    pin = assembly.placed(fits[0].first)
    ends = np.vstack([fit.corners for fit in fits]) - pin.centre
    is_in_line = np.linalg.norm(across(ends, pin.direction), axis=1).max() < 0.3 * (pin.size or 0)
    return is_in_line and all(
        are_parallel(assembly.placed(f.first).direction, pin.direction) for f in fits
    )


def _tapped(
    assembly: Assembly, fits: Sequence[Contact], is_screw: bool, is_held: bool, touched: Set[int]
) -> Iterator[tuple[Contact, str]]:
    pin = min((assembly.placed(fit.first) for fit in fits), key=lambda each: each.size or 0)
    part, size = fits[0].first.part, float(pin.size or 0)
    arms = assembly.parts[part].place(assembly.product_of(part).vertices) - pin.centre
    heights, widths = arms @ pin.direction, 2 * np.linalg.norm(across(arms, pin.direction), axis=1)
    spans = {fit: (fit.corners - pin.centre) @ pin.direction for fit in fits}
    head = heights[widths > 1.25 * size]
    if not len(head):  # a stud or a set screw
        for fit in fits if is_screw else ():
            stands_out = min(heights.max() - spans[fit].max(), spans[fit].min() - heights.min())
            if fit.clearance == 0 and (stands_out < 0.3 * size or len(fits) == 1):
                yield fit, "a screw that ends in a hole of its own size"
        return
    # Some holes take the head, and the others follow each other along the shank.
    shank = [fit for fit in fits if (assembly.design(fit.first).size or 0) <= 1.25 * size]
    *passed, last = sorted(shank, key=lambda fit: -spans[fit].mean() * np.sign(head.mean()))
    if is_held or last.clearance != 0:
        return
    looks_like_one = (
        size <= limits.LARGEST_FASTENER
        and max(widths.max(), np.ptp(head)) < _LARGEST_HEAD * size
        and passed
        and all(fit.clearance >= limits.loose_fit(size) for fit in passed)
        and touched - {last.second.part}
    )
    if is_screw or looks_like_one:
        yield last, "a screw whose last hole is drawn at its own size, and so is tapped"
