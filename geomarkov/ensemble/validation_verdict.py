"""What a validation found, in plain words."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from geomarkov.ensemble.validation import Estimate, Forecast

# A bin of the reliability diagram is judged if it has this many points, and is off by more than
# TOLERANCE if that is also beyond doubt.
WELL_FILLED = 100
TOLERANCE = 0.05
NOISY = 0.02  # share of the Brier score that is owed to too few realizations


class Finding(NamedTuple):
    text: str
    worrying: bool = False


@dataclass(frozen=True, eq=False)
class Contest:
    """Models and baselines scored on the same points. The first model is the project's."""

    models: dict[str, Forecast]
    baselines: dict[str, Forecast]
    realizations: int

    @property
    def main(self) -> Forecast:
        return next(iter(self.models.values()))

    @cached_property
    def best_baseline(self) -> str:
        return min(self.baselines, key=lambda name: self.baselines[name].score("brier").value)

    @cached_property
    def margin(self) -> float:
        """Standard errors to each side of a 95% interval."""
        return float(stdtrit(max(len(np.unique(self.main.unit)) - 1, 1), 0.975))

    @cached_property
    def noise(self) -> float:
        """What too few realizations add to the Brier score; 0 if that does not matter."""
        noise = self.main.sampling_noise(self.realizations)
        return 0.0 if noise <= NOISY * self.main.score("brier").value else noise

    def gain(self, forecast: Forecast) -> Estimate:
        return forecast.gain_over(self.baselines[self.best_baseline])

    def is_clear(self, difference: Estimate) -> bool:
        return abs(difference.value) > self.margin * difference.error

    def findings(self) -> list[Finding]:
        """The verdict first."""
        return [self._verdict(), *self._rivals(), *self._calibration(), *self._noise()]

    def _verdict(self) -> Finding:
        name, gain = self.best_baseline, self.gain(self.main)
        own, rival = self.main.score("brier").value, self.baselines[name].score("brier").value
        scores = f"its Brier score is {own:.3f} against {rival:.3f}"
        if -self.noise < gain.value <= 0 and self.noise:
            return Finding(
                f"With so few realizations, the model does no better than the baseline "
                f'"{name}": {scores}. More may change that.',
                worrying=True,
            )
        if gain.value <= 0:
            how = "worse" if self.is_clear(gain) else "no better"
            return Finding(
                f'The model predicts held-out data {how} than the baseline "{name}": {scores}.',
                worrying=True,
            )
        if not self.is_clear(gain):
            return Finding(
                f'The model is not clearly better than the baseline "{name}": {scores}, '
                "which could be chance."
            )
        return Finding(
            f'The model beats every baseline: {scores} for the best of them, "{name}", '
            f"or {gain.value / rival:.0%} less error."
        )

    def _rivals(self) -> list[Finding]:
        findings = []
        for name, forecast in list(self.models.items())[1:]:
            gain = forecast.gain_over(self.main)
            how = "better than" if gain.value > 0 else "worse than"
            findings.append(
                Finding(
                    f'"{name}" does {how if self.is_clear(gain) else "about as well as"} the '
                    f"project as it is: its Brier score is {forecast.score('brier').value:.3f}."
                )
            )
        return findings

    def _calibration(self) -> list[Finding]:
        bins = self.main.reliability()
        filled, miss = bins.points >= WELL_FILLED, np.abs(bins.observed - bins.predicted)
        if not filled.any():
            return []
        worst = int(
            np.argmax(
                np.where(filled, miss - self.margin * np.nan_to_num(bins.error, nan=1), -np.inf)
            )
        )
        # Chance alone moves the share of N realizations by up to 1/√N.
        tolerance = self.realizations**-0.5 if self.noise else TOLERANCE
        if miss[worst] > tolerance and self.is_clear(Estimate(miss[worst], bins.error[worst])):
            return [
                Finding(
                    f"The probabilities are off: where the model says {bins.predicted[worst]:.0%}, "
                    f"it is right {bins.observed[worst]:.0%} of the time.",
                    worrying=True,
                )
            ]
        return [Finding("The held-out data show no clear fault in the probabilities' calibration.")]

    def _noise(self) -> list[Finding]:
        if not self.noise:
            return []
        cost = f"about {self.noise:.3f}" if np.isfinite(self.noise) else "much"
        return [
            Finding(
                f"Having only {self.realizations} realization{'s' * (self.realizations > 1)} adds "
                f"{cost} to the model's Brier score. Use more for a fair comparison."
            )
        ]
