"""Behaviour models written by hand, with no CAD and no study."""

import numpy as np
from scipy.sparse import csr_array

from cadtol.core.engine.feasibility import FeasibilityTests
from cadtol.core.model import BehaviourModel, Forms, Gap, Origin, Requirement
from cadtol.core.population import Population
from cadtol.core.questions.batch import Batch
from cadtol.core.sources import Size, Tolerance

ONE = "1"


def build(sizes, gaps=(), *, equal=(), at_least=(), cones=(), requirements=(), terms=()):
    """`sizes` is {name: (mean, σ)}. A row is {name: coefficient}, with its constant under ONE.

    Each requirement is (name, row, limits) or (name, row, limits, holds). Terms go by their text.
    """
    gaps = [Gap(gap) if isinstance(gap, str) else gap for gap in gaps]
    names = [ONE, *(gap.name for gap in gaps), *sizes, *(term.text for term in terms)]
    places = {name: place for place, name in enumerate(names)}

    def forms(rows, kind, group=1):
        matrix = np.zeros((len(rows), len(names)))
        for index, row in enumerate(rows):
            for name, value in row.items():
                matrix[index, places[name]] = value
        origins = tuple(Origin(f"{kind} {index // group + 1}") for index in range(len(rows)))
        moving, given = np.split(matrix[:, 1:], [len(gaps)], axis=1)
        return Forms(matrix[:, 0], csr_array(moving), csr_array(given), origins)

    population = Population(
        tuple(Tolerance(name, 6 * std) for name, (_, std) in sizes.items()),
        tuple(Size(name, index, mean) for index, (name, (mean, _)) in enumerate(sizes.items())),
    )
    return BehaviourModel(
        population,
        tuple(gaps),
        forms(equal, "equality"),
        forms(at_least, "contact"),
        forms([row for cone in cones for row in cone], "cone", 3),
        tuple(Requirement(name, forms([row], name), *rest) for name, row, *rest in requirements),
        tuple(terms),
    )


def two_pins(clearance=0.06, limits=(-0.22, 0.22), holds="always"):
    """Two pins 40 mm apart in a plane, and the sway of a point 60 mm beyond the second."""
    sizes = {f"r{i}": (clearance, 0.007) for i in (1, 2)}
    sizes |= {f"{way}{i}": (0.0, 0.028) for way in "xy" for i in (1, 2)}
    return build(
        sizes,
        ["tx", "ty", "turn", "u1", "v1", "u2", "v2"],
        equal=[
            {"u1": -1, "tx": 1, "x1": 1},
            {"v1": -1, "ty": 1, "turn": -1, "y1": 1},
            {"u2": -1, "tx": 1, "x2": 1},
            {"v2": -1, "ty": 1, "turn": 1, "y2": 1},
        ],
        cones=[[{f"r{i}": 1}, {f"u{i}": 1}, {f"v{i}": 1}] for i in (1, 2)],
        requirements=[("sway", {"ty": 1, "turn": 2}, limits, holds)],
    )


def flange(bolts=6, clearance=0.14):
    """Floating bolts, each free to shift, tilt, slide and spin, through a base and a cover."""
    sizes, cones = {}, []
    gaps = [Gap(name, "seat") for name in ("tx", "ty", "turn")]
    for bolt in range(bolts):
        angle = 2 * np.pi * bolt / bolts
        gaps += [Gap(f"{name}{bolt}", f"bolt {bolt}") for name in ("u", "v", "a", "b", "slide")]
        for part, ends in (("base", (-1, 0)), ("cover", (0, 1))):
            hole = f"{part}{bolt}"
            sizes[f"{hole}r"] = (clearance, 0.02)
            sizes |= {f"{hole}{name}": (0.0, 0.06) for name in "uvab"}
            for height, side in zip(ends, (-1, 1), strict=True):
                u = {f"u{bolt}": 1, f"a{bolt}": height, f"{hole}u": 1, f"{hole}a": side}
                v = {f"v{bolt}": 1, f"b{bolt}": height, f"{hole}v": 1, f"{hole}b": side}
                if part == "cover":
                    u |= {"tx": 1, "turn": -np.sin(angle)}
                    v |= {"ty": 1, "turn": np.cos(angle)}
                cones.append([{f"{hole}r": 1}, u, v])
    return build(sizes, gaps, cones=cones)


def units(model, count, seed=0):
    u = np.random.default_rng(seed).standard_normal((count, len(model.population.names)))
    return model.inputs(model.population.draw(u))


def fails(model, question, w):
    """Which of these units fail, against the true cones."""
    return Batch(FeasibilityTests(), w).fails(question, np.arange(len(w)))
