"""Steady vibration of a shear building under unit ground acceleration, by Holzer's recursion."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bnb.arrays import Complexes, Floats


class Building:
    """Floor masses on storey springs, lowest first.

    Attributes:
        frequencies: The undamped natural frequencies in rad/s, rising.
        frequency: The first of them, at which designs are judged.
        mode_drifts: The drifts of the first mode, with the roof displaced by 1.
    """

    def __init__(self, mass: Sequence[float], stiffness: Sequence[float]) -> None:
        self.mass, self.stiffness = np.array(mass), np.array(stiffness)
        self.frequencies = _natural_frequencies(self.mass, self.stiffness)
        self.frequency = float(self.frequencies[0])
        drifts, self._ground_error = self._swing(np.zeros_like(self.mass), self.frequency)
        self.mode_drifts = drifts.real

    def resonant_drifts(self, damping: Floats) -> Floats:
        """Each storey's drift amplitude at the fundamental frequency, in s²."""
        drifts, ground = self._swing(damping, self.frequency)
        # Undamped, the ground stands still. What rounding leaves of it would swamp very light damping.
        return np.abs(drifts) / (self.frequency**2 * abs(ground - self._ground_error))

    def transfer_functions(self, damping: Floats, frequencies: Floats) -> Floats:
        """The drift amplitudes in s², with a row for each storey and a column for each frequency."""
        drifts, ground = self._swing(damping, frequencies)
        return np.abs(drifts / (frequencies**2 * ground))

    def damping_ratio(self, damping: Floats) -> float:
        """The share of critical damping that dampers give the first mode, if its shape stays the same."""
        strain = self.mode_drifts**2
        return float(self.frequency * (damping @ strain) / (2 * self.stiffness @ strain))

    def _swing(self, damping: Floats, frequency: Any) -> tuple[Complexes, Any]:
        """The drifts and the ground displacement that swing the roof by 1, at one frequency or several.

        A storey carries the inertia of the floors above it, and drifts by that over its complex stiffness.
        """
        displacement: Any = 1.0
        shear: Any = 0.0
        drifts = []
        for mass, stiffness, damper in np.column_stack([self.mass, self.stiffness, damping])[::-1].tolist():
            shear = shear + frequency**2 * mass * displacement
            drifts.append(shear / (stiffness + 1j * frequency * damper))
            displacement = displacement - drifts[-1]
        return np.array(drifts[::-1]), displacement


def _natural_frequencies(mass: Floats, stiffness: Floats) -> Floats:
    """From the flexibility matrix, which gives the lowest one to full precision at any scale."""
    sway = np.cumsum(1 / stiffness)
    root = np.sqrt(mass)
    eigenvalues = np.linalg.eigvalsh(np.minimum.outer(sway, sway) * np.outer(root, root))[::-1]
    return eigenvalues[eigenvalues > 0] ** -0.5
