"""When Gauss-Newton stops."""

import math
from dataclasses import dataclass

from scatterbench.arrays import Array, squared_norm

_UNSEEN_GAIN = 5e-3  # a step that gains this share of the squared misfit changes no recorded figure


@dataclass(frozen=True)
class Step:
    """A proposed `change` of x.

    length: relative to the iterate.
    remaining: the estimated distance from its end to the minimiser, relative to the iterate.
    explained: the predicted fall of the objective, as a share of the misfit of empty space.
    left: the objective before the step, in the same unit.
    restrained: it was shortened, so being short does not mean that the minimiser is near.
    plausible: it is worth a solve.
    """

    change: Array
    length: float
    remaining: float
    explained: float = math.inf
    left: float = math.inf
    restrained: bool = False
    plausible: bool = True


@dataclass(frozen=True, kw_only=True)
class StoppingRule:
    """The iteration ends when any one of the limits is met."""

    max_steps: int
    residual: float = 1e-7  # relative misfit
    step: float = 0.0  # ‖step‖ over the number of unknowns
    distance: float = 0.0  # estimated distance to the minimiser, relative to the iterate
    explained: float = 0.0  # norm of the data that a step would explain, relative to all of it
    gain: float = -math.inf  # the share of the objective that a step gained
    fall: float = -math.inf  # the same gain, as a share of the misfit of empty space
    short: float = -math.inf  # relative length of a step that is taken on trust, as the last
    lazy: bool = False  # a last step that would hardly change the misfit is taken on trust too
    matrix_every: int = 0  # form the Gauss-Newton matrix every so many steps; 0 for when the steps call for it

    def before(self, step: Step, misfit: float) -> str | None:
        """Returns the reason to end with this step, without solving for the fields after it.

        The record then has the misfit from before the step.
        """
        if step.length <= self.short and not step.restrained:
            return "continued"
        unseen = 0 <= step.explained <= _UNSEEN_GAIN * misfit**2
        return "step" if self.lazy and unseen and step.remaining <= self.distance else None

    def after(self, step: Step, gain: float, misfit: float) -> str | None:
        """Returns the reason to end, once a step has been accepted."""
        if misfit <= self.residual:
            return "residual"
        tiny = squared_norm(step.change) <= (self.step * step.change.size) ** 2 or step.explained <= self.explained**2
        slow = gain < self.gain or gain * step.left < self.fall
        return "step" if step.remaining <= self.distance or slow or (tiny and not step.restrained) else None


def default_rule(tol: float) -> StoppingRule:
    """Returns a rule that stops near the minimiser, or once a step changes the fit by less than the model's `tol`.

    Under a very weak prior, the objective is flat to within that error along many modes of η. This rule and the
    strict one can then end at different pictures.
    """
    return StoppingRule(max_steps=40, distance=5 * tol, explained=tol)


def strict_rule(tol: float) -> StoppingRule:
    """Returns the paper's rule, which forms a new matrix at every step."""
    return StoppingRule(max_steps=20, step=1e-7, matrix_every=1)


STOPPING_RULES = {"default": default_rule, "strict": strict_rule}
