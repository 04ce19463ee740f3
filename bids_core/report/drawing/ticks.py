"""Round numbers along an axis."""

import math

_SLACK = 1e-9


def round_values(low: float, high: float, most: int, whole: bool = False) -> list[float]:
    """Multiples of 1, 2 or 5 times a power of ten, which reach at least from `low` to `high`.

    The step is the finest of which at most `most` fit between the limits, but two values always lie between them.
    """
    if not low < high or not math.isfinite(high - low):
        return [low] * math.isfinite(low)
    least = (high - low) / most
    power = math.floor(math.log10(least))
    steps = [factor * 10.0**exponent for exponent in range(power - 1, power + 2) for factor in (1, 2, 5)]
    coarsest = next(index for index, step in enumerate(steps) if step >= least * (1 - _SLACK))
    for step in steps[coarsest::-1]:
        if whole and math.floor(high) > math.ceil(low):
            step = max(step, 1)
        if math.floor(high / step + _SLACK) > math.ceil(low / step - _SLACK):
            break
    return [n * step for n in range(math.floor(low / step + _SLACK), math.ceil(high / step - _SLACK) + 1)]
