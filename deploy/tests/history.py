"""Decides whether the calls on one corpus could have happened one at a time."""

import math
from dataclasses import dataclass

UNKNOWN = "unknown"


@dataclass(frozen=True)
class Call:
    start: float
    end: float
    kind: str
    value: str | None
    """What it wrote or read. Every write has its own. An update appends "+" and its value."""
    outcome: str


def after(call, state):
    """The states that the call can leave, given its outcome."""
    match call.kind, call.outcome:
        case "read", _:
            return [state] if state == call.value else []
        case "create", "exists":
            return [state] if state is not None else []
        case "delete" | "update", "absent":
            return [state] if state is None else []
        case "create", _:
            return [call.value] if state is None else []
        case "update", _:
            return [f"{state}+{call.value}"] if state is not None else []
        case "delete", _:
            return [None] if state is not None else []
    return [call.value]


def is_linearizable(calls):
    """A call of unknown outcome may take effect at any later time, or never."""
    reads = [call.value.split("+") for call in calls if call.kind == "read" and call.value]
    seen = {"+".join(values[: end + 1]) for values in reads for end in range(len(values))}
    seen |= {value for values in reads for value in values}
    sure = sorted((call for call in calls if call.outcome != UNKNOWN), key=lambda call: call.start)
    unsure = sorted(
        (call for call in calls if call.outcome == UNKNOWN), key=lambda call: call.start
    )
    # Writes that no read saw are alike, so only the earliest unused one of each kind need be tried.
    likeness = [(call.kind, call.value if call.value in seen else None) for call in unsure]
    visited, stack = {}, [(0, 0, None)]
    while stack:
        done, used, state = stack.pop()
        if done == 2 ** len(sure) - 1:
            return True
        earlier = visited.setdefault(
            (done, state if state is None or state in seen else UNKNOWN), []
        )
        if any(other & used == other for other in earlier):
            continue
        earlier.append(used)
        left = [(at, call) for at, call in enumerate(sure) if not done >> at & 1]
        horizon = min((call.end for _, call in left), default=math.inf)
        tried = set()
        for at, call in enumerate(unsure):
            if call.start <= horizon and not used >> at & 1 and likeness[at] not in tried:
                tried.add(likeness[at])
                stack += [(done, used | 1 << at, new) for new in after(call, state)]
        for at, call in reversed(left):
            if call.start <= horizon:
                stack += [(done | 1 << at, used, new) for new in after(call, state)]
    return False
