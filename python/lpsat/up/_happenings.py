"""The events of a plan with times, and what each reads and changes."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from fractions import Fraction

from unified_planning.model import DurativeAction, Effect, FNode, Problem, UPState
from unified_planning.model.walkers import StateEvaluator
from unified_planning.plans import ActionInstance

Schedule = list[tuple[Fraction, ActionInstance, Fraction | None]]


class Use(Enum):
    """What an event does with a fluent. Events that do the same may come in any order, unless they assign."""

    READ = auto()
    ADD = auto()
    DELETE = auto()
    INCREMENT = auto()
    ASSIGN = auto()


@dataclass(eq=False)
class Happening:
    """A start, an end, an instant action, or the timed effects of one time. Its expressions have no parameters."""

    time: Fraction
    effects: list[Effect]
    reads: list[FNode] = field(default_factory=list)


@dataclass
class Run:
    """An action of the plan. An instant action has no end."""

    instance: ActionInstance
    start: Happening
    end: Happening | None = None
    invariants: list[FNode] = field(default_factory=list)
    duration_limits: list[FNode] = field(default_factory=list)


class Happenings:
    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self._problem = problem
        self.fixed = [
            Happening(Fraction(timing.delay), self._ground(effects, {}))
            for timing, effects in problem.timed_effects.items()
        ]
        self.runs = [self._run(*entry) for entry in sorted(schedule, key=lambda entry: entry[0])]
        movable = [event for run in self.runs for event in (run.start, run.end) if event]
        self.in_order = sorted(self.fixed + movable, key=lambda event: event.time)

        mentioned = [node for run in self.runs for node in run.invariants]
        for event in self.in_order:
            for effect in event.effects:
                event.reads += [effect.condition, effect.value, *effect.fluent.args]
            mentioned += [*event.reads, *(effect.fluent for effect in event.effects)]
        calls = self._calls(mentioned)
        self._vague = {call.fluent() for call in calls if not all(place.is_constant() for place in call.args)}
        """The fluents with arguments that only a state can tell. All their instances count as one."""

    def items(self, nodes: Iterable[FNode]) -> set[Hashable]:
        """The fluents that these expressions read."""
        return {self._item(call) for call in self._calls(nodes)}

    def uses(self, event: Happening) -> dict[Hashable, Use]:
        """Two different uses of one fluent count as an assignment."""
        uses = dict.fromkeys(self.items(event.reads), Use.READ)
        for effect in event.effects:
            item, use = self._item(effect.fluent), _use(effect)
            uses[item] = use if uses.get(item, use) is use else Use.ASSIGN
        return uses

    def duration_limits(self) -> Iterator[tuple[Run, Fraction, Fraction]]:
        """Each durative action with the least and the most that it may take, in the state before its start."""
        evaluate = StateEvaluator(self._problem).evaluate
        state = UPState(self._problem.explicit_initial_values, self._problem)
        started = {run.start: run for run in self.runs if run.end}
        has_fluents = any(self._calls(run.duration_limits) for run in self.runs)
        for event in self.in_order:
            if run := started.get(event):
                least, most = (Fraction(evaluate(limit, state).constant_value()) for limit in run.duration_limits)
                yield run, least, most
            values: dict[FNode, FNode] = {}
            for effect in event.effects if has_fluents else []:
                if not evaluate(effect.condition, state).is_true():
                    continue
                target = effect.fluent.fluent()(*(evaluate(place, state) for place in effect.fluent.args))
                value = effect.value
                if not effect.is_assignment():
                    old = values.get(target, target)
                    value = old + value if effect.is_increase() else old - value
                # An addition beats a deletion.
                if target not in values or not values[target].is_true():
                    values[target] = evaluate(value, state)
            state = state.make_child(values)

    def _run(self, time: Fraction, instance: ActionInstance, duration: Fraction | None) -> Run:
        action, always = instance.action, list(self._problem.state_invariants)
        binding = dict(zip(action.parameters, instance.actual_parameters, strict=True))
        if not isinstance(action, DurativeAction):
            conditions = [node.substitute(binding) for node in action.preconditions]
            return Run(instance, Happening(time, self._ground(action.effects, binding), always + conditions))

        limits = [node.substitute(binding) for node in (action.duration.lower, action.duration.upper)]
        start, end = Happening(time, [], always + limits), Happening(time + (duration or 0), [], always)
        run = Run(instance, start, end, duration_limits=limits)
        for timing, effects in action.effects.items():
            (start if timing.is_from_start() else end).effects += self._ground(effects, binding)
        for interval, nodes in action.conditions.items():
            conditions = [node.substitute(binding) for node in nodes]
            first, last = (start if timing.is_from_start() else end for timing in (interval.lower, interval.upper))
            run.invariants += [] if first is last else conditions
            first.reads += conditions if first is last or not interval.is_left_open() else []
            last.reads += [] if interval.is_right_open() else conditions
        return run

    def _ground(self, effects: list[Effect], binding: dict[object, FNode]) -> list[Effect]:
        ground = []
        for effect in (single for stated in effects for single in stated.expand_effect(self._problem)):
            parts = (node.substitute(binding) for node in (effect.fluent, effect.value, effect.condition))
            ground.append(Effect(*parts, effect.kind))
        return ground

    def _calls(self, nodes: Iterable[FNode]) -> set[FNode]:
        extractor = self._problem.environment.free_vars_extractor
        return {call for node in nodes for call in extractor.get(node)}

    def _item(self, call: FNode) -> Hashable:
        item: Hashable = call.fluent() if call.fluent() in self._vague else call
        return item


def _use(effect: Effect) -> Use:
    if not effect.is_assignment():
        # An increment within bounds needs the old value.
        type_ = effect.fluent.type
        return Use.INCREMENT if type_.lower_bound is None and type_.upper_bound is None else Use.ASSIGN
    if effect.value.is_bool_constant():
        return Use.ADD if effect.value.is_true() else Use.DELETE
    return Use.ASSIGN
