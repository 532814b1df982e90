"""Finding the features and parts that a study names."""

import re
from difflib import SequenceMatcher
from functools import lru_cache
from itertools import compress

import numpy as np

from cadtol.arrays import Array
from cadtol.caching import cached_per_object
from cadtol.cad.geometry import Assembly, Feature, FeatureRef
from cadtol.errors import CadtolError
from cadtol.features.kinds import kind_of
from cadtol.study.spec import Place, Selector

SIZE_TOLERANCE = 2e-3  # mm: a size typed to three decimals still matches
_THOU = 0.0254
_TIE = 1e-4
_CANDIDATES = 5


def select(assembly: Assembly, selector: Selector, *, copies: bool = True) -> list[FeatureRef]:
    """The features that match. Where none does, the error lists those that come closest."""
    parts = (
        range(len(assembly.parts))
        if selector.part is None
        else parts_named(assembly, selector.part, copies=copies)
    )
    if selector.id is None:
        refs = [
            FeatureRef(part, index)
            for part in parts
            for index in range(len(assembly.product_of(part).features))
        ]
    else:
        refs = [ref for ref in _with_id(assembly, selector.id) if ref.part in parts]
    if selector.kind is not None:
        refs = [ref for ref in refs if assembly.design(ref).kind == selector.kind]
    if selector.size is not None or selector.near is not None:
        refs = _narrowed(assembly, primary(assembly, refs), selector) or _narrowed(
            assembly, refs, selector
        )
    if not refs:
        closest = "; ".join(describe(assembly, ref) for ref in _candidates(assembly, selector))
        raise CadtolError(
            f"No feature matches {spelled(selector)}.",
            f"The nearest are: {closest}. `cadtol inspect --all` lists every feature.",
            place=str(selector.place),
        )
    return refs


def primary(assembly: Assembly, refs: list[FeatureRef]) -> list[FeatureRef]:
    """Without the cones and spheres, unless there is nothing else."""
    return [ref for ref in refs if not kind_of(assembly.design(ref)).is_secondary] or refs


def select_one(assembly: Assembly, selector: Selector) -> FeatureRef:
    refs = select(assembly, selector, copies=selector.near is not None)
    if len(refs) > 1:
        found = "; ".join(describe(assembly, ref) for ref in refs[:_CANDIDATES])
        raise CadtolError(
            f"{spelled(selector)} matches {len(refs)} features, and one is needed: {found}.",
            "Add `near: [x, y, z]`, or give the feature's id.",
            place=str(selector.place),
        )
    return refs[0]


def parts_named(assembly: Assembly, pattern: str, *, copies: bool = False) -> list[int]:
    """An instance's own name wins, since a product is often named after its first instance.

    With `copies`, a product's name `pin` takes in `pin_2` and `pin001` too.
    """
    parts = list(enumerate(assembly.parts))
    if exact := [index for index, part in parts if part.name == pattern]:
        product = assembly.parts[exact[0]].product
        if not copies or pattern[-1].isdigit() or assembly.products[product].name != pattern:
            return exact
        numbered = re.compile(rf"{re.escape(pattern)}[\W_]*\d*\W?")
        return [i for i, part in parts if part.product == product and numbered.fullmatch(part.name)]
    return [
        index
        for index, part in parts
        if _matches(part.name, pattern) or _matches(assembly.product_of(index).name, pattern)
    ]


def named_parts(assembly: Assembly, pattern: str, place: Place) -> list[int]:
    """The parts that an entry under `parts` is about. There must be one at least."""
    if parts := parts_named(assembly, pattern, copies=True):
        return parts
    names = sorted((part.name for part in assembly.parts), key=lambda n: -_likeness(pattern, n))
    fix = f"The nearest names are: {', '.join(names[:_CANDIDATES])}."
    raise CadtolError(f"No part is named '{pattern}'.", fix, place=str(place))


def part_or_feature(assembly: Assembly, name: str | Selector, place: Place) -> int | FeatureRef:
    """What a displacement is `of` or `from`: a part's nominal frame, or one feature."""
    if isinstance(name, Selector):
        if name.part is None or name != Selector(part=name.part, place=name.place):
            return select_one(assembly, name)
        name = name.part
    parts = parts_named(assembly, name)
    if len(parts) == 1:
        return parts[0]
    if not parts and _with_id(assembly, name):
        return select_one(assembly, Selector(id=name, place=place))
    names = [assembly.parts[index].name for index in parts or range(len(assembly.parts))]
    names.sort(key=lambda other: -_likeness(name, other))
    cause = f"names {len(parts)} parts" if parts else "is no part's name and no feature's id"
    raise CadtolError(
        f"'{name}' {cause}.", f"Give one of: {', '.join(names[:_CANDIDATES])}.", place=str(place)
    )


def describe(assembly: Assembly, ref: FeatureRef) -> str:
    feature = assembly.placed(ref)
    where = ", ".join(f"{round(value, 2) + 0.0:g}" for value in feature.centre)
    return f"{assembly.feature_id(ref)} ({noun(feature)} at [{where}] mm)"


@cached_per_object
def noun(feature: Feature) -> str:
    return kind_of(feature).noun(feature)


def spelled(selector: Selector) -> str:
    near = selector.near and f"[{', '.join(f'{value:g}' for value in selector.near)}] mm"
    size = selector.size and f"{selector.size:g} mm"
    given = {"id": selector.id, "part": selector.part, "kind": selector.kind}
    fields = {**given, "size": size, "near": near}
    return "{" + ", ".join(f"{key}: {value}" for key, value in fields.items() if value) + "}"


@cached_per_object
def _with_id(assembly: Assembly, pattern: str) -> list[FeatureRef]:
    ids = _ids(assembly)
    return list(compress(ids, map(_compiled(pattern).fullmatch, ids.values())))


@cached_per_object
def _ids(assembly: Assembly) -> dict[FeatureRef, str]:
    return {ref: assembly.feature_id(ref) for ref in assembly.refs()}


def _matches(name: str, pattern: str) -> bool:
    return _compiled(pattern).fullmatch(name) is not None


@lru_cache(maxsize=1024)
def _compiled(pattern: str) -> re.Pattern[str]:
    """Only * and ? are wild, since brackets are common in part names."""
    first, *rest = (re.escape(piece).replace(r"\?", ".") for piece in pattern.split("*"))
    # Atomic groups keep a pattern with many stars from backtracking for ever.
    middle = "".join(f"(?>.*?{piece})" for piece in rest[:-1])
    return re.compile(first + middle + (f".*{rest[-1]}" if rest else ""), re.I | re.S)


def _narrowed(assembly: Assembly, refs: list[FeatureRef], selector: Selector) -> list[FeatureRef]:
    if selector.size is not None:
        refs = _of_size(assembly, refs, selector.size)
    if selector.near is not None and refs:
        refs = _nearest(assembly, refs, np.array(selector.near))
    return refs


def _of_size(assembly: Assembly, refs: list[FeatureRef], size: float) -> list[FeatureRef]:
    """A drawing in inches gives 5/16 as .312, which is meant where nothing is just that size."""
    misfits = np.array([abs((assembly.design(ref).size or np.inf) - size) for ref in refs])
    chosen = misfits <= SIZE_TOLERANCE
    if not chosen.any() and abs(size / _THOU - round(size / _THOU)) < 1e-6:
        chosen = misfits <= 0.51 * _THOU
    return list(compress(refs, chosen))


def _nearest(assembly: Assembly, refs: list[FeatureRef], point: Array) -> list[FeatureRef]:
    """The closest features, leaving out any that is further away than its own size."""
    features = [assembly.placed(ref) for ref in refs]
    away = np.array([kind_of(feature).distance_to(feature, point) for feature in features])
    reach = np.array([max(2 * np.linalg.norm(f.extent), f.size or 0.0, 1.0) for f in features])
    centres = np.array([np.linalg.norm(feature.centre - point) for feature in features])
    centres[(away > away.min() + _TIE) | (away > reach)] = np.inf
    best = np.isfinite(centres) & (centres <= centres.min() + _TIE)
    return [ref for ref, chosen in zip(refs, best, strict=True) if chosen]


def _likeness(first: str, second: str) -> float:
    return SequenceMatcher(None, first.casefold().replace("*", ""), second.casefold()).ratio()


def _candidates(assembly: Assembly, selector: Selector) -> list[FeatureRef]:
    names = [0.0] * len(assembly.parts)
    if selector.part is not None:
        named = set(parts_named(assembly, selector.part))
        names = [
            0.0 if index in named else 3 * (1 - _likeness(selector.part, part.name))
            for index, part in enumerate(assembly.parts)
        ]

    def misfit(ref: FeatureRef) -> float:
        feature = assembly.placed(ref)
        score = names[ref.part] + (selector.kind not in (None, feature.kind))
        if selector.size is not None:
            score += min(abs((feature.size or np.inf) - selector.size) / selector.size, 0.9)
        if selector.near is not None:
            away = kind_of(feature).distance_to(feature, np.array(selector.near))
            score += away / (away + 10)
        if selector.id is not None:
            score += 1 - _likeness(selector.id, assembly.feature_id(ref))
        return score

    return sorted(assembly.refs(), key=misfit)[:_CANDIDATES]
