"""The errors for a value that nothing stops, and for a load that nothing resists."""

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from cadtol.core.engine.highs import minimize
from cadtol.core.engine.system import Polygon, as_system, stack
from cadtol.core.model import BehaviourModel, Requirement
from cadtol.core.sparse_rows import largest, scaled
from cadtol.errors import CadtolError

_SLACK = 1e5  # the cost of moving a contact, over that of moving a gap
_TRIED = 12  # rows


def unbounded(model: BehaviourModel, requirement: Requirement, sign: int) -> CadtolError:
    ways = [sign * requirement.value.gaps]
    if requirement.norms:
        ways += [requirement.norms.gaps, -requirement.norms.gaps]
    if requirement.play or requirement.holds in ("centred", "random"):
        ways.append(-ways[0])
    names = _free_joints(model, csr_array(vstack(ways, format="csr")))
    fix = "Add the joint that stops it, or measure in a direction that it does not move."
    if requirement.play:
        cause = f"The play {requirement.name} has no end"
    elif requirement.holds in ("centred", "random"):
        cause = f"The requirement {requirement.name} has no {requirement.holds} position"
    else:
        side = "upper" if sign > 0 else "lower"
        cause = f"The requirement {requirement.name} can pass its {side} limit without end"
        fix = (
            "Add the joint or constraint that stops it, measure in a direction that it does not "
            "move, or write `holds: adjusted` if it is set at assembly."
        )
    linkage = " If it is a linkage, drive it with `motion`." if model.resolution else ""
    return CadtolError(f"{cause}: nothing stops the motion in {names}.", fix + linkage)


def unresisted(model: BehaviourModel, requirement: Requirement) -> CadtolError:
    assert requirement.energy is not None
    return CadtolError(
        f"The parts never come to rest for the requirement {requirement.name}: nothing resists "
        f"the loads in {_free_joints(model, -requirement.energy.gaps)}.",
        "Check the direction of gravity and of each load, or add the joint that carries them.",
    )


def _free_joints(model: BehaviourModel, ways: csr_array) -> str:
    """Those that take part in the smallest motion that raises one of these rows unhindered."""
    count = len(model.gaps)
    rows = stack([model.inequalities, model.cones])
    contacts = as_system(rows, len(model.inequalities), np.arange(count))
    stops = contacts.linearized(Polygon(36, inner=False)).gaps
    held = vstack([model.equations.gaps, -model.equations.gaps, stops], format="csr")
    ways = ways[np.flatnonzero(largest(ways))[:_TRIED]]
    ways = scaled(ways, 1 / largest(ways))
    # The motion is split into its two signs; a dear slack on each row absorbs the model's noise.
    slack = eye_array(held.shape[0] + 1, held.shape[0], k=-1)
    cost = np.r_[np.ones(2 * count), np.full(held.shape[0], _SLACK)]
    found = []
    for index in range(ways.shape[0]):
        motions = vstack([ways[[index]], held], format="csr")
        matrix = csr_array(hstack([motions, -motions, slack]))
        wanted = np.r_[1.0, np.zeros(held.shape[0])]
        found.append(minimize(cost, matrix, wanted, np.full(len(cost), np.inf)))
    best = min(found, key=lambda x: float(cost @ x))
    motion = best[:count] + best[count : 2 * count]
    moving = (model.gaps[index] for index in np.flatnonzero(motion > 1e-4 * motion.max()))
    return ", ".join(dict.fromkeys(gap.joint or gap.name for gap in moving))
