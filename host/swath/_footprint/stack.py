"""The worst-case stack, from the call graphs that GCC's -fcallgraph-info=su writes."""

import re
from collections import defaultdict
from collections.abc import Iterable

from .._errors import CheckFailed

_NODE = re.compile(r'node: \{ title: "([^"]+)" label: "[^"]*?(\d+) bytes \(([a-z,]+)\)')
_EDGE = re.compile(r'edge: \{ sourcename: "([^"]+)" targetname: "([^"]+)"')
_THROUGH_POINTER = "__indirect_call"

# For code that comes ready built, so has no graph: memcpy and its kin, and the integer helpers.
LIBRARY_FRAME = 32


def deepest_path(graphs: Iterable[str]) -> list[tuple[str, int]]:
    """Each function on the deepest chain of calls, with its frame in bytes.

    A tail call counts as a nested one, so the sum can only be too high.
    """
    frames: dict[str, int] = {}
    callees: dict[str, list[str]] = defaultdict(list)
    for graph in graphs:
        for function, size, kind in _NODE.findall(graph):
            if kind == "dynamic":
                raise CheckFailed(f"the stack has no bound: the frame of {function} varies")
            frames[function] = int(size)
        for caller, callee in _EDGE.findall(graph):
            if callee == _THROUGH_POINTER:
                raise CheckFailed(f"the stack has no bound: {caller} calls through a pointer")
            callees[caller].append(callee)

    paths: dict[str, list[tuple[str, int]]] = {}

    def below(function: str, callers: tuple[str, ...] = ()) -> list[tuple[str, int]]:
        if function in callers:
            raise CheckFailed(f"the stack has no bound: {function} is recursive")
        if function not in paths:
            rest = [below(callee, (*callers, function)) for callee in callees[function]]
            frame = (function.rpartition(":")[2], frames.get(function, LIBRARY_FRAME))
            paths[function] = [frame, *max(rest, key=depth, default=[])]
        return paths[function]

    return max(map(below, sorted(frames)), key=depth)


def depth(path: list[tuple[str, int]]) -> int:
    return sum(frame for _, frame in path)
