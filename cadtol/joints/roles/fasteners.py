"""What screws and nuts clamp. A fastener follows its thread, and advances until it bears."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from cadtol.arrays import Array
from cadtol.graphs import breadth_first, neighbours
from cadtol.joints.joint import Joint
from cadtol.joints.roles.layout import Face, Layout
from cadtol.torsors.algebra import are_parallel

_HARDWARE = ("screw", "nut", "washer")

_Pushes = dict[int, list[tuple[int, int]]]  # the bodies that each one pushes, and by which face


def find_clamps(layout: Layout) -> None:
    threads = [joint for joint in layout.joints if joint.type == "thread"]
    layout.screws.update(joint.first.part for joint in threads)
    counts = Counter(part for joint in threads for part in joint.contact.parts)
    turned = defaultdict(list)
    for thread in threads:
        turned[_fastener(layout, thread, counts[thread.second.part])].append(thread)
    for direction, faces in layout.directions:
        along = {
            part: thread
            for part, own in turned.items()
            for thread in own
            if are_parallel(layout.assembly.placed(thread.second).direction, direction)
        }
        if along:
            _seat_countersunk_heads(layout, faces, along)
            _clamp(layout, direction, [face for face in faces if layout.touches(face.index)], along)
    _free_the_sides(layout)


def _fastener(layout: Layout, thread: Joint, tapped: int) -> int:
    """Of the two parts, the one that is turned."""
    male, female = thread.contact.parts
    skins = [sum(face.area for face in layout.assembly.product_of(p).faces) for p in (male, female)]
    is_nut = layout.kinds[male] != "screw" and tapped == 1 and skins[1] < skins[0]
    return female if is_nut or layout.kinds[female] == "nut" else male


def _seat_countersunk_heads(
    layout: Layout, faces: Sequence[Face], turned: dict[int, Joint]
) -> None:
    bearing = {
        body for face in faces if layout.touches(face.index) for body in (face.low, face.high)
    }
    for face in faces:
        joint = layout.joints[face.index]
        screw, seat = joint.contact.parts
        is_head = joint.contact.shape == "conical" and screw in turned and screw not in bearing
        if is_head and joint.entry is None and seat != turned[screw].second.part:
            reason = "a countersunk head, which is tightened into its seat"
            layout.give(face.index, "seated", reason, "clearance")


def _clamp(
    layout: Layout, direction: Array, faces: Sequence[Face], turned: dict[int, Joint]
) -> None:
    bodies = layout.bodies()
    pushes: dict[int, _Pushes] = {1: defaultdict(list), -1: defaultdict(list)}
    for face in faces:
        pushes[1][bodies[face.low]].append((bodies[face.high], face.index))
        pushes[-1][bodies[face.high]].append((bodies[face.low], face.index))
    stacks: dict[tuple[int, int, int], set[int]] = {}
    for face in faces:
        for own, other, sign in ((face.low, face.high, 1), (face.high, face.low, -1)):
            if own not in turned:
                continue
            joint, thread = layout.joints[face.index], turned[own]
            key = bodies[own], bodies[other], sign
            if key not in stacks:
                stacks[key] = _stack(pushes[sign], *key[:2])
            layout.clamped |= {face.index, *stacks[key]}
            to_thread = thread.contact.middle - joint.contact.middle
            is_head = own != thread.first.part or sign * to_thread @ direction > 0
            is_clamping = bool(stacks[key]) or key[0] == key[1]
            if is_head and is_clamping and layout.is_open(face.index) and joint.shape.is_flat:
                reason = "a screw or a nut follows its thread, so its face may lift on one side"
                layout.give(face.index, "stop", reason)
    for index in {index for stack in stacks.values() for index in stack}:
        joint = layout.joints[index]
        if layout.is_open(index) and joint.type == "seated" and joint.contact.clearance <= 0:
            layout.give(index, "seated", "a fastener clamps through it")


def _stack(pushes: _Pushes, body: int, pushed: int) -> set[int]:
    """The faces through which a push comes back to the body that it came from."""
    if body == pushed:
        return set()
    onwards = {start: [end for end, _ in own] for start, own in pushes.items()}
    reached = breadth_first(onwards, pushed, avoided={body})
    edges = [(start, end, index) for start in reached for end, index in pushes.get(start, ())]
    backwards = neighbours(((end, start) for start, end, _ in edges), directed=True)
    returning = breadth_first(backwards, body)
    return {index for _, end, index in edges if end in returning}


def _free_the_sides(layout: Layout) -> None:
    """Nothing presses the side of a head, a nut or a washer against what it is drawn beside."""
    axes = {}
    for joint in layout.joints:
        if joint.contact.shape == "cylindrical":
            for part in joint.contact.parts:
                axes[part] = layout.assembly.placed(joint.second).direction
    for index, normal in enumerate(layout.normals):
        if normal is None:
            continue
        for part in layout.joints[index].contact.parts:
            is_hardware = layout.kinds[part] in _HARDWARE and part in axes
            if is_hardware and layout.is_open(index) and abs(axes[part] @ normal) < 0.1:
                reason = f"nothing presses the side of {layout.name(part)} against it"
                layout.give(index, "clearance", reason, "seated")
