"""Gives a plan that is valid in PDDL new times, which also keep the library's rules.

The library wants exact durations where lpsat prints decimals. It forbids two actions to set one fact at one time even
if they agree. And its epsilon holds between any two events, unless they are at the very same time.

Events that interfere keep their order, so each sees the values that it saw before. All else is free to move.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from fractions import Fraction
from itertools import combinations, groupby, pairwise

from unified_planning.model import Problem

from ._happenings import Happening, Happenings, Schedule, Use
from ._network import ORIGIN, Edge, Network

_ZERO = Fraction(0)


def retimed(problem: Problem, schedule: Schedule, gap: Fraction) -> Schedule | None:
    """The earliest times, with `gap` between events that interfere. None if none were found."""
    return _Retiming(problem, schedule, gap).schedule()


class _Retiming:
    def __init__(self, problem: Problem, schedule: Schedule, gap: Fraction) -> None:
        self._problem, self._gap = problem, gap
        self._events = Happenings(problem, schedule)
        self._network = Network()
        by_action = [event for run in self._events.runs for event in (run.start, run.end) if event]
        self._points = {event: self._network.new_point() for event in self._events.fixed + by_action}
        self._users: dict[Hashable, list[tuple[Happening, Use]]] = defaultdict(list)
        self._set_facts: dict[int, set[Hashable]] = {ORIGIN: set()}
        for event in self._events.in_order:
            point, uses = self._points[event], self._events.uses(event)
            self._set_facts[point] = {item for item, use in uses.items() if use in (Use.ADD, Use.DELETE)}
            for item, use in uses.items():
                self._users[item].append((event, use))

    def schedule(self) -> Schedule | None:
        kinds = self._fixed_times(), self._durations(), self._interference(), self._invariants(), self._repetitions()
        # In order of their actions, few edges move a point that others hang on.
        edges = sorted((edge for kind in kinds for edge in kind), key=lambda edge: max(edge[:2]))
        if not all(self._network.add(*edge) for edge in edges) or not self._network.resolve(self._remedies):
            return None
        times = {event: self._network.times[point] for event, point in self._points.items()}
        schedule = [
            (times[run.start], run.instance, times[run.end] - times[run.start] if run.end else None)
            for run in self._events.runs
        ]
        return sorted(schedule, key=lambda entry: entry[0])

    def _edge(self, first: Happening, second: Happening, distance: Fraction = _ZERO) -> Edge:
        return self._points[first], self._points[second], distance

    def _fixed_times(self) -> Iterator[Edge]:
        for event in self._events.fixed:
            yield ORIGIN, self._points[event], event.time
            yield self._points[event], ORIGIN, -event.time

    def _durations(self) -> Iterator[Edge]:
        for run, least, most in self._events.duration_limits():
            assert run.end
            interval, least = run.instance.action.duration, max(least, _ZERO)
            margin = min(self._gap, (most - least) / 4)
            # PDDL and the library differ on an action that takes no time.
            least += margin if interval.is_left_open() or least == 0 else 0
            most -= margin if interval.is_right_open() else 0
            yield self._edge(run.start, run.end, least)
            yield self._edge(run.end, run.start, -most)

    def _interference(self) -> Iterator[Edge]:
        partners = {run.start: run.end for run in self._events.runs}
        for users in self._users.values():
            kinds = groupby(users, key=lambda user: user[0] if user[1] is Use.ASSIGN else user[1])
            for earlier, later in pairwise([event for event, _ in group] for _, group in kinds):
                for first in earlier:
                    # The two ends of one action may be as close as they like.
                    for second in (event for event in later if event is not partners.get(first)):
                        yield self._edge(first, second, self._gap)

    def _invariants(self) -> Iterator[Edge]:
        """What changes an invariant stays before its action, within it or after it."""
        for run in self._events.runs:
            users = (user for item in self._events.items(run.invariants) for user in self._users[item])
            writers = {event for event, use in users if use is not Use.READ} - {run.start, run.end}
            if run.end is None:
                continue
            within = []
            for event in sorted(writers, key=lambda writer: (writer.time, self._points[writer])):
                if event.time <= run.start.time:
                    yield self._edge(event, run.start)
                elif event.time >= run.end.time:
                    yield self._edge(run.end, event)
                else:
                    within.append(event)
            for first, second in pairwise([run.start, *within, run.end]):
                yield self._edge(first, second)

    def _repetitions(self) -> Iterator[Edge]:
        last_ends: dict[Hashable, Happening] = {}
        for run in [] if self._problem.self_overlapping else self._events.runs:
            key = run.instance.action.name, run.instance.actual_parameters
            if key in last_ends:
                yield self._edge(last_ends[key], run.start)
            last_ends[key] = run.end or run.start

    def _remedies(self) -> list[list[Edge]]:
        """The ways to part the first two events that are too close.

        The first way delays the action that started later. Such delays seldom come round to undo each other.
        """
        times, gap = self._network.times, self._gap
        in_order = sorted(range(len(times)), key=times.__getitem__)
        instants = [list(points) for _, points in groupby(in_order, key=times.__getitem__)]
        for points, following in zip(instants, [*instants[1:], []], strict=True):
            for first, second in combinations((point for point in points if self._set_facts[point]), 2):
                if self._set_facts[first] & self._set_facts[second]:
                    return [[(first, second, gap)], [(second, first, gap)]]
            if self._problem.epsilon and following and times[following[0]] - times[points[0]] < gap:
                first, second = sorted((points[0], following[0]))
                together = [(first, second, _ZERO), (second, first, _ZERO)]
                return [[(first, second, gap)], together, [(second, first, gap)]]
        return []
