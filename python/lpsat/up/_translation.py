"""A problem of the library as a task of lpsat, and the way of plans between the two.

The library's own PDDL writer rounds numbers and drops the bounds of types, either of which could make an answer wrong.
"""

import itertools
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from fractions import Fraction

from unified_planning.model import Action, DurativeAction, Effect, FNode, Problem, Timing
from unified_planning.plans import ActionInstance

from .. import InputWarning, Task, Verdict
from .. import _planning as planning
from ._events import Event, EventWriter, bounds, summed_fluents
from ._formulas import Formulas, Scope, literal
from ._kind import Unsupported, require_support
from ._vocabulary import Vocabulary, form, is_numeric, number

DEFAULT_EPSILON = Fraction(1, 1000)
FINEST_EPSILON = Fraction(1, 10**9)


class Translation:
    """With a `time_scale`, it is for checking a plan whose times are all multiplied by that.

    The actions that are named in `locked` cannot overlap themselves. With `spaced`, any two events interfere, so that
    they are epsilon apart. That loses plans, but those that are left keep the library's rules.
    """

    def __init__(
        self, problem: Problem, *, time_scale: int | None = None, locked: Collection[str] = (), spaced: bool = False
    ) -> None:
        kind = problem.kind
        require_support(kind)
        if len(problem.quality_metrics) > 1:
            raise Unsupported("lpsat takes at most one quality metric")
        self.problem = problem
        self.has_time: bool = kind.has_continuous_time()
        self._time_scale = time_scale
        self._epsilon = DEFAULT_EPSILON
        if problem.epsilon and not time_scale:
            # The search needs a decimal. Its plans get the exact epsilon afterwards.
            self._epsilon = max(round(problem.epsilon / FINEST_EPSILON), 1) * FINEST_EPSILON
        self._vocabulary = Vocabulary(problem)
        self._formulas = Formulas(self._vocabulary)
        self._actions = {self._vocabulary.name("action", own.name): own for own in problem.actions}
        self._locked = locked
        self._helpers: list[str] = []
        self._tick = form(self._vocabulary.name("helper", "tick")) if spaced else None

        events = [effects for action in problem.actions for effects in _effects_by_event(action)]
        self._summed = list(dict.fromkeys(fluent for effects in events for fluent in summed_fluents(effects)))
        self._events = EventWriter(self._formulas, self._summed, reads_its_writes=time_scale is not None)
        self.invariants = self._invariants()
        """What must hold in every state. Each event and the goal ask for it, and one of those follows any state."""
        self.task = self._task()

    @property
    def keeps_all_plans(self) -> bool:
        """Whether a proof about the task is one about the problem. With time, the library allows closer events."""
        return not self.has_time and not self._events.may_lose_plans

    def instance(self, action: planning.Action) -> ActionInstance:
        arguments = [self._vocabulary.meanings[name] for name in action.arguments]
        return ActionInstance(self._actions[action.name], arguments)

    def text(self, instance: ActionInstance) -> str | None:
        """None if the problem has no such action."""
        name = self._vocabulary.name("action", instance.action.name)
        if self._actions.get(name) != instance.action:
            return None
        places = zip(instance.actual_parameters, instance.action.parameters, strict=True)
        arguments = [self._vocabulary.constant(own, place.type) for own, place in places]
        known = [own for own in arguments if own in self._vocabulary.meanings and own is not None]
        return form(name, *known) if known == arguments else None

    def replay(self, lines: list[str]) -> Verdict:
        with _without_warnings():
            return self.task.validate(lines)

    def _task(self) -> Task:
        actions = [self._action(name, action) for name, action in self._actions.items()]
        goal = form("and", *map(self._formulas.condition, self.problem.goals), *self.invariants)
        initial = [*self._initial_state(), *self._timed_effects()]
        if self._tick:
            self._helpers.append(self._tick)
            initial += [
                form("at", number(timing.delay), literal(self._tick, False)) for timing in self.problem.timed_effects
            ]
        metric = self._metric()
        domain = form("define (domain d)", "\n".join([*self._vocabulary.declarations(self._helpers), *actions]))
        initial += self._vocabulary.initial_values()
        problem = form("define (problem p) (:domain d)", form(":init", "\n".join(initial)), form(":goal", goal), metric)
        with _without_warnings():
            return Task.parse(domain, problem, epsilon=self._epsilon)

    def _invariants(self) -> list[str]:
        problem = self.problem
        invariants = [self._formulas.condition(own) for own in problem.state_invariants]
        for fluent in self._summed:
            if problem.kind.has_undefined_initial_numeric() and fluent not in problem.fluents_defaults:
                raise Unsupported(
                    f"{fluent.name} has bounds and several increments in one action, so it needs a default"
                )
            scope = Scope()
            call = form(self._vocabulary.fluent(fluent), *self._formulas.bind(fluent.signature, scope))
            invariants.append(scope.every(form("and", *bounds(fluent.type, call))))
        # A timed effect has no condition, so it could mend a broken invariant before anything has seen that.
        extractor = problem.environment.free_vars_extractor
        watched = {node.fluent() for own in problem.state_invariants for node in extractor.get(own)}.union(self._summed)
        for effect in itertools.chain(*problem.timed_effects.values()):
            if effect.fluent.fluent() in watched:
                raise Unsupported(f"the timed effect {effect} is on a fluent that must be checked in every state")
        return invariants

    def _action(self, name: str, action: Action) -> str:
        parameters = Scope()
        arguments = self._formulas.bind(action.parameters, parameters)
        start, *others = events = [self._events.write(effects) for effects in _effects_by_event(action)]
        for event in events:
            event.conditions += self.invariants
            if self._tick:
                event.effects += [
                    form("when", self._tick, literal(self._tick, False)),
                    form("when", literal(self._tick, False), self._tick),
                ]
        start.effects += self._cost(action)
        head = f"{name} :parameters {form(*parameters.variables)}"
        if not others:
            condition = form("and", *map(self._formulas.condition, action.preconditions), *start.conditions)
            return form(":action", head, ":precondition", condition, ":effect", form("and", *start.effects))

        (end,) = others
        if action.name in self._locked:
            lock = self._vocabulary.name("lock", f"running-{name}")
            self._helpers.append(form(lock, *parameters.variables))
            start.conditions.append(literal(form(lock, *arguments), False))
            start.effects.append(form(lock, *arguments))
            end.effects.append(literal(form(lock, *arguments), False))
        duration = self._duration(action, start)
        conditions = [form("over all", own) for own in self._sort_conditions(action, start, end)]
        effects = []
        for moment, event in (("at start", start), ("at end", end)):
            conditions += [form(moment, own) for own in event.conditions]
            effects += [form(moment, own) for own in event.effects]
        body = ":duration", duration, ":condition", form("and", *conditions), ":effect", form("and", *effects)
        return form(":durative-action", head, *body)

    def _sort_conditions(self, action: DurativeAction, start: Event, end: Event) -> list[str]:
        """Gives the start and the end their conditions, and returns those that must hold in between."""
        between = []
        for interval, nodes in action.conditions.items():
            conditions = [self._formulas.condition(own) for own in nodes]
            first, last = (start if _is_start(own) else end for own in (interval.lower, interval.upper))
            if first is last:
                first.conditions += conditions
                continue
            between += conditions
            first.conditions += [] if interval.is_left_open() else conditions
            last.conditions += [] if interval.is_right_open() else conditions
        return between

    def _duration(self, action: DurativeAction, start: Event) -> str:
        interval, place = action.duration, f"the duration of {action.name}"
        least, most = (self._formulas.plain_expression(own, place) for own in (interval.lower, interval.upper))
        limits = [(">", "+", least, interval.is_left_open()), ("<", "-", most, interval.is_right_open())]
        if self._time_scale is not None:
            # A plan may miss a bound in `:duration` by epsilon, but not a condition.
            for sign, _, limit, is_open in limits:
                start.conditions.append(f"({sign}{'' if is_open else '='} ?duration (* {self._time_scale} {limit}))")
            return "(>= ?duration 0)"
        margin = number(min(self._epsilon, DEFAULT_EPSILON))
        closed = [
            form(f"{sign}= ?duration", form(inwards, limit, margin) if is_open else limit)
            for sign, inwards, limit, is_open in limits
        ]
        if least == most and not interval.is_left_open() and not interval.is_right_open():
            closed = [form("= ?duration", least)]
        if self._tick:
            # The two ends of one action never interfere.
            closed.append(form(">= ?duration", number(self._epsilon if self.problem.epsilon else FINEST_EPSILON)))
        return form("and", *closed)

    def _cost(self, action: Action) -> list[str]:
        for metric in self.problem.quality_metrics:
            if metric.is_minimize_sequential_plan_length():
                return ["(increase (total-cost) 1)"]
            if metric.is_minimize_action_costs():
                cost, scope = metric.get_action_cost(action), Scope()
                if cost is None:
                    raise Unsupported(f"the metric gives {action.name} no cost, and has no default")
                return [scope.effect(form("increase (total-cost)", self._formulas.expression(cost, scope)))]
        return []

    def _metric(self) -> str:
        if not self.problem.quality_metrics:
            return ""
        (metric,) = self.problem.quality_metrics
        if metric.is_minimize_makespan():
            if not self.has_time:
                raise Unsupported("the metric is the makespan, but the problem has no time")
            return "(:metric minimize (total-time))"
        if metric.is_minimize_action_costs() or metric.is_minimize_sequential_plan_length():
            return "(:metric minimize (total-cost))"
        sense = "maximize" if metric.is_maximize_expression_on_final_state() else "minimize"
        return form(":metric", sense, self._formulas.plain_expression(metric.expression, "the metric"))

    def _initial_state(self) -> Iterator[str]:
        stated = set()
        for node, value in self.problem.explicit_initial_values.items():
            call = self._ground_call(node)
            stated.add(call)
            if not value.is_false():
                yield self._setting(call, value)
        for fluent, value in self.problem.fluents_defaults.items():
            if not value.is_false():
                domains = [self._vocabulary.objects(own.type) for own in fluent.signature]
                calls = itertools.product([self._vocabulary.fluent(fluent)], *domains)
                yield from (self._setting(call, value) for call in calls if call not in stated)

    def _timed_effects(self) -> Iterator[str]:
        for timing, effects in self.problem.timed_effects.items():
            time = number(timing.delay * (self._time_scale or 1))
            for effect in (own for stated in effects for own in stated.expand_effect(self.problem)):
                value = effect.value.simplify()
                if not timing.is_from_start() or effect.is_conditional() or not effect.is_assignment():
                    raise Unsupported(f"the timed effect {effect} is not a plain assignment at a fixed time")
                if not value.is_constant():
                    raise Unsupported(f"the timed effect {effect} does not assign a constant")
                call = self._ground_call(effect.fluent)
                settings = [self._setting(call, value)]
                if value.is_object_exp():
                    atoms = [form(*call, own) for own in self._vocabulary.objects(effect.fluent.type)]
                    settings = [literal(atom, atom in settings) for atom in atoms]
                yield from (form("at", time, own) for own in settings)

    def _ground_call(self, node: FNode) -> tuple[str, ...]:
        scope = Scope()
        call = self._formulas.call(node, scope)
        if scope.variables:
            raise Unsupported(f"the arguments of {node} must be constants of its types")
        return tuple(call)

    def _setting(self, call: tuple[str, ...], value: FNode) -> str:
        if is_numeric(value.type):
            return form("=", form(*call), number(value.constant_value()))
        if value.is_object_exp():
            return form(*call, self._vocabulary.name("object", value.object().name))
        return literal(form(*call), value.is_true())


@contextmanager
def _without_warnings() -> Iterator[None]:
    """lpsat's warnings would be about a text that the user has not written."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        yield


def _is_start(timing: Timing) -> bool:
    if timing.delay != 0 or timing.is_global():
        raise Unsupported(f"a condition or an effect at {timing} is at neither end of its action")
    return bool(timing.is_from_start())


def _effects_by_event(action: Action) -> list[list[Effect]]:
    """Those of the start and those of the end. An instant action has only the first."""
    if not isinstance(action, DurativeAction):
        return [action.effects]
    timed = [(_is_start(timing), effect) for timing, effects in action.effects.items() for effect in effects]
    return [[effect for is_start, effect in timed if is_start == wanted] for wanted in (True, False)]
