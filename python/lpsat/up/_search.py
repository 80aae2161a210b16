"""One search for plans, whose results come as they are found."""

import queue
import threading
import time
from collections.abc import Generator
from contextlib import closing
from fractions import Fraction

from unified_planning.engines import LogLevel, LogMessage, PlanGenerationResult
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.model import Problem
from unified_planning.plans import Plan as LibraryPlan
from unified_planning.plans import SequentialPlan, TimeTriggeredPlan

from .. import InputError, Plan
from .._files import time_left
from ._kind import NAME, Unsupported
from ._schedules import accepted_plan
from ._translation import Translation
from ._validation import forbidden_overlaps


class Search:
    def __init__(self, problem: Problem, timeout: float | None, threads: int, seed: int) -> None:
        self._problem = problem
        self._timeout, self._threads, self._seed = timeout, threads, seed
        self._started = time.monotonic()
        self._messages: list[LogMessage] = []
        self._best: LibraryPlan | None = None
        self._least_cost: Fraction | None = None
        self._locked: set[str] = set()
        self._is_spaced = False

    def results(self, optimize: bool) -> Generator[PlanGenerationResult, None, None]:
        """With `optimize`, each better plan as an intermediate result. Then the final result."""
        try:
            status = None
            while status is None:
                translation = Translation(self._problem, locked=self._locked, spaced=self._is_spaced)
                try:
                    status = yield from self._attempt(translation, optimize)
                except InputError as error:
                    if not optimize:
                        raise
                    # A metric that is not linear stands in the way only of better plans.
                    self._log(LogLevel.WARNING, f"plans are not improved: {error}")
                    optimize = False
        except (Unsupported, InputError, RecursionError) as error:
            self._log(LogLevel.ERROR, str(error))
            status = Status.UNSUPPORTED_PROBLEM if self._best is None else Status.SOLVED_SATISFICING
        yield self._result(status)

    def _attempt(
        self, translation: Translation, optimize: bool
    ) -> Generator[PlanGenerationResult, None, Status | None]:
        """Returns None if the search must start again, with further actions locked or with all events spaced."""
        with closing(self._plans(translation, optimize)) as plans:
            for found in plans:
                if not found or not self._is_better(self._cost(found)):
                    continue
                schedule = [
                    (own.start or Fraction(0), translation.instance(own), own.duration) for own in found.actions
                ]
                # Locks make for worse schedules, so an action gets one only once it has overlapped itself.
                if unlocked := {own.action.name for own in forbidden_overlaps(self._problem, schedule)} - self._locked:
                    self._locked |= unlocked
                    return None
                if translation.has_time:
                    plan = accepted_plan(self._problem, schedule)
                else:
                    plan = SequentialPlan([instance for _, instance, _ in schedule], self._problem.environment)
                if plan is None and self._best is None and not self._is_spaced:
                    self._is_spaced = True
                    return None
                if plan is not None and self._is_better(cost := self._cost(found, plan)):
                    self._best, self._least_cost = plan, cost
                    if optimize:
                        yield self._result(Status.INTERMEDIATE)
        return self._status(translation, found)

    def _plans(self, translation: Translation, optimize: bool) -> Generator[Plan, None, None]:
        """Each better plan, and last how the search has ended. Closing the generator stops the search."""
        task = translation.task
        news: queue.SimpleQueue[tuple[Plan | BaseException, bool]] = queue.SimpleQueue()

        def run() -> None:
            try:
                ending = task.plan(
                    timeout=time_left(self._timeout, self._started),
                    optimize=optimize,
                    threads=self._threads,
                    seed=self._seed,
                    on_plan=(lambda plan: news.put((plan, False))) if optimize else None,
                )
                news.put((ending, True))
            except BaseException as error:
                news.put((error, True))

        worker = threading.Thread(target=run, name="lpsat", daemon=True)
        worker.start()
        is_over = False
        try:
            while not is_over:
                item, is_over = news.get()
                if isinstance(item, BaseException):
                    raise item
                yield item
        finally:
            if not is_over:
                task._native.interrupt()
            worker.join()

    def _is_better(self, cost: Fraction) -> bool:
        return self._least_cost is None or cost < self._least_cost

    def _cost(self, found: Plan, moved: LibraryPlan | None = None) -> Fraction:
        """What a better plan has less of. `moved` is the same plan, with the times that it leaves the engine with."""
        metrics = self._problem.quality_metrics
        if found.metric is not None and not any(metric.is_minimize_makespan() for metric in metrics):
            is_gain = any(metric.is_maximize_expression_on_final_state() for metric in metrics)
            return -found.metric if is_gain else found.metric
        if isinstance(moved, TimeTriggeredPlan):
            return Fraction(max((start + (duration or 0) for start, _, duration in moved.timed_actions), default=0))
        return Fraction(len(found.actions)) if found.makespan is None else found.makespan

    def _status(self, translation: Translation, ending: Plan) -> Status:
        if self._best is not None:
            if ending.status == "unbounded":
                self._log(
                    LogLevel.WARNING, "the metric has no best value, since a cycle of actions improves it without end"
                )
            is_proved = ending.status == "optimal" and translation.keeps_all_plans
            return Status.SOLVED_OPTIMALLY if is_proved and self._problem.quality_metrics else Status.SOLVED_SATISFICING
        if ending:
            self._log(LogLevel.WARNING, f"this plan is valid in PDDL, but not by the library's rules:\n{ending}")
        elif ending.reason:
            self._log(LogLevel.INFO, ending.reason)
            if translation.keeps_all_plans:
                return Status.UNSOLVABLE_PROVEN
        elif time_left(self._timeout, self._started) == 0:
            return Status.TIMEOUT
        return Status.UNSOLVABLE_INCOMPLETELY

    def _log(self, level: LogLevel, message: str) -> None:
        self._messages.append(LogMessage(level, message))

    def _result(self, status: Status) -> PlanGenerationResult:
        metrics = {"engine_internal_time": str(time.monotonic() - self._started)}
        return PlanGenerationResult(status, self._best, NAME, metrics, list(self._messages))
