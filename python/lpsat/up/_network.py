"""A simple temporal network (Dechter, Meiri and Pearl, 1991), and a search that spaces its points out."""

from collections import deque
from collections.abc import Callable, Iterator
from fractions import Fraction

ORIGIN = 0
"""The point that stays at time 0."""

Edge = tuple[int, int, Fraction]
"""The second point comes at least this long after the first."""

_MAX_DEAD_ENDS = 2000


class Network:
    """Each point has the earliest time that the edges allow. `add` may leave it broken, until `_undo`."""

    def __init__(self) -> None:
        self.times = [Fraction(0)]
        self._edges: list[list[tuple[int, Fraction]]] = [[]]
        self._trail: list[tuple[int, Fraction | None]] = []
        """Points with their former times, or with None where they gained an edge."""

    def new_point(self) -> int:
        self.times.append(Fraction(0))
        self._edges.append([])
        return len(self.times) - 1

    def add(self, first: int, second: int, distance: Fraction) -> bool:
        """Whether there still are times. There are none if the edge pushes its own first point, or the origin."""
        self._edges[first].append((second, distance))
        self._trail.append((first, None))
        pending = deque([(first, [(second, distance)])])
        while pending:
            point, edges = pending.popleft()
            for later, least in edges:
                if (time := self.times[point] + least) > self.times[later]:
                    if later in (first, ORIGIN):
                        return False
                    self._trail.append((later, self.times[later]))
                    self.times[later] = time
                    pending.append((later, self._edges[later]))
        return True

    def resolve(self, remedies: Callable[[], list[list[Edge]]]) -> bool:
        """Takes one of the `remedies` for a flaw of the times, until there is none. It may give up."""
        choices: list[tuple[int, Iterator[list[Edge]]]] = []
        dead_ends = 0
        while options := remedies():
            choices.append((len(self._trail), iter(options)))
            while choices and dead_ends < _MAX_DEAD_ENDS:
                mark, untried = choices[-1]
                self._undo(mark)
                if (edges := next(untried, None)) is None:
                    choices.pop()
                    dead_ends += 1
                elif all(self.add(*edge) for edge in edges):
                    break
            else:
                return False
        return True

    def _undo(self, mark: int) -> None:
        while len(self._trail) > mark:
            point, time = self._trail.pop()
            if time is None:
                self._edges[point].pop()
            else:
                self.times[point] = time
