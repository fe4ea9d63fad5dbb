"""Each claim's tolerance, and the strength of the evidence that agreement gives.

A tolerance follows from the claim's kind. `Claim.tolerance_set` says whether it was fixed before our result was seen.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from starpool.io.errors import InputError
from starpool.io.sources.providers import weakest
from starpool.io.stored.values import Value
from starpool.ledger.claims import Claim

# Between two programs on two machines, a ratio of times is good to about this factor.
_TIME_FACTOR = 2
# The limit on a table's rms difference, in its cells' tolerances. For a simulation this is two standard deviations.
_TABLE_RMS_LIMIT = 2 / 3
# Arithmetic that is printed to this many digits is not matched by chance.
_PRECISE_DIGITS = 3
# A verdict is marginal if it would change with a tolerance that is larger or smaller by this fraction.
_MARGIN = 0.1


@dataclass(frozen=True)
class Criterion:
    """The range of values that agree. A statement's yes is 1, and its no is 0."""

    printed: float
    below: float
    above: float
    text: str  # the ledger's `tolerance`

    def passes(self, value: float) -> bool:
        slack = 1 + 1e-9
        return -self.below * slack <= value - self.printed <= self.above * slack

    def miss(self, value: float) -> float:
        """The distance from the printed value, in tolerances."""
        allowed = self.above if value > self.printed else self.below
        return abs(value - self.printed) / max(allowed, 1e-12)

    @property
    def is_loose(self) -> bool:
        """Whether the tolerance is over half the printed value. A printed 0 gives no scale, so is never loose."""
        return self.printed != 0 and max(self.below, self.above) > abs(self.printed) / 2


def _tolerance(claim: Claim, value: Value) -> float:
    if claim.kind == "arithmetic":
        return 10.0 ** int(Decimal(claim.printed).as_tuple().exponent)  # One unit of the last printed digit.
    if claim.kind == "error":
        return abs(float(claim.printed)) / 4
    if claim.kind == "table":
        return _TABLE_RMS_LIMIT
    if claim.width not in ("", "measured"):
        return float(claim.width) / 2
    if value.scatter is None:
        raise InputError(f"{claim.place}: {claim.id} needs its scatter, which was not measured.")
    return value.scatter * (0.5 if claim.kind == "posterior" else 3)


def criterion(claim: Claim, value: Value) -> Criterion:
    if claim.kind == "statement":
        return Criterion(float(claim.printed == "yes"), 0, 0, "exact")
    printed = float(claim.printed)
    if claim.kind == "saving":
        time_left = 100 - printed
        slower = time_left * (_TIME_FACTOR - 1)
        faster = time_left * (1 - 1 / _TIME_FACTOR)
        return Criterion(printed, slower, faster, f"a factor of {_TIME_FACTOR} in time")
    allowed = _tolerance(claim, value)
    return Criterion(printed, allowed, allowed, f"{allowed:.3g}")


def is_marginal(claim: Claim, value: Value, rule: Criterion) -> bool:
    """Whether the value lies within a tenth of the tolerance from the limit."""
    miss = value.of_limit if claim.kind == "statement" else rule.miss(float(value.value or 0))
    return miss is not None and abs(miss - 1) <= _MARGIN


def whole_table(cells: Sequence[Claim], values: Mapping[str, Value]) -> Value:
    """The rms difference of a table's cells from the printed ones, in tolerances, and that of each shared baseline."""
    own = [values[cell.key] for cell in cells]
    if blocked := [value for value in own if value.value is None]:
        return blocked[0]
    rules = [criterion(cell, value) for cell, value in zip(cells, own, strict=True)]

    def miss(numbers: Sequence[float]) -> float:
        misses = map(Criterion.miss, rules, numbers)
        return math.hypot(*misses) / math.sqrt(len(cells))

    numbers = [float(value.value or 0) for value in own]
    wrong = [value.baselines or {} for value in own]
    shared = [name for name in wrong[0] if all(name in each for each in wrong)]
    above = sum(number > rule.printed for rule, number in zip(rules, numbers, strict=True))
    outside = len(cells) - sum(map(Criterion.passes, rules, numbers))
    return Value(
        miss(numbers),
        inputs=weakest(*(value.inputs for value in own)),
        size="paper" if all(value.size == "paper" for value in own) else "reduced",
        detail=f"Our value is above the printed one in {above} of {len(own)} cells, "
        f"and outside the cell's own tolerance in {outside}.",
        comparable=all(value.comparable for value in own),
        unconverged=next((value.unconverged for value in own if value.unconverged), ""),
        misfit=next((value.misfit for value in own if value.misfit), ""),
        baselines={name: miss([each[name] for each in wrong]) for name in shared},
    )


def _is_precise(claim: Claim) -> bool:
    return claim.kind == "arithmetic" and len(Decimal(claim.printed).as_tuple().digits) >= _PRECISE_DIGITS


def unjudged_evidence(claim: Claim) -> str:
    """The `evidence` of a claim that is blocked or not comparable, and so has no baseline."""
    if claim.bookkeeping == "yes":
        return "bookkeeping"
    return "test" if _is_precise(claim) else "weak"


def _gives(answer: float | bool) -> str:
    if isinstance(answer, bool):
        return f"the statement is {'true' if answer else 'false'}"
    return f"the value is {answer:.4g}"


def weigh(claim: Claim, value: Value, rule: Criterion, *, differs: bool) -> tuple[str, str]:
    """The ledger's `evidence`, and a sentence that gives the reason."""
    if claim.bookkeeping == "yes":
        return "bookkeeping", ""
    if rule.is_loose:
        return "weak", "The evidence is weak, as the tolerance is over half the printed value."
    baselines = {"no saving": 0.0} if claim.kind == "saving" else {}
    baselines |= value.baselines or {}
    for name, answer in baselines.items():
        if rule.passes(answer):
            return "weak", f"The evidence is weak, as a wrong method passes: with {name}, {_gives(answer)}."
    if baselines:
        each = "; ".join(f"with {name}, {_gives(answer)}" for name, answer in baselines.items())
        return "test", f"For comparison, {each}." if differs else f"A wrong method fails this test: {each}."
    # A claim that differs can evidently fail, so it counts as a test even without a baseline.
    if differs or _is_precise(claim):
        return "test", ""
    return "weak", "The evidence is weak, as no wrong method has been shown to fail."
