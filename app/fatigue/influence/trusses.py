"""Influence lines of simply supported, pin-jointed trusses with parallel chords, by the method of sections.

    chord = ± M / h, with M about the joint that lies opposite        diagonal = ± V · its length / h

Forces are in kN for a load of 1 kN, and tension is positive. The load reaches the truss at its bottom joints L0 … Ln,
so a line is straight between them. Secondary bending is left out.
"""

from typing import Literal, NamedTuple, assert_never

import numpy as np

from app.fatigue.compiled import Floats
from app.fatigue.influence.shapes import ScaledLine, scaled_line

Form = Literal["pratt", "warren"]
Member = Literal["bottom_chord", "top_chord", "diagonal", "vertical"]

_STRAIGHT = 1e-9  # a smaller bend, as a share of the greatest force, is rounding


class Truss(NamedTuple):
    form: Form
    span_m: float
    panels: int
    height_m: float

    def line(self, member: Member, number: int) -> ScaledLine:
        """With the joints at which it bends, and no others: each point adds to the work of every passage."""
        forces = self.forces(member, number)
        bends = np.abs(np.diff(forces, 2)) > _STRAIGHT * np.abs(forces).max()
        kept = np.concatenate(([True], bends, [True]))
        return scaled_line(np.linspace(0, self.span_m, self.panels + 1)[kept], forces[kept])

    def forces(self, member: Member, number: int) -> Floats:
        """In that member, with the load at each bottom joint in turn."""
        if self.form == "pratt":
            return self._pratt(member, number)
        if self.form == "warren":
            return self._warren(member, number)
        assert_never(self.form)

    def _chord_force(self, joint: int) -> Floats:
        """M / h at a bottom joint."""
        loaded, n = np.arange(self.panels + 1), self.panels
        moments = np.minimum(loaded, joint) * (n - np.maximum(loaded, joint)) * self.span_m / n**2
        return np.asarray(moments / self.height_m)

    def _shear(self, panel: int) -> Floats:
        loaded = np.arange(self.panels + 1)
        return np.asarray(np.where(loaded >= panel, self.panels - loaded, -loaded) / self.panels)

    def _falls(self, panel: int) -> bool:
        """Whether a Pratt truss's diagonal falls from left to right. In a middle panel it rises."""
        return panel == self.panels or 1 < panel <= self.panels / 2

    def _pratt(self, member: Member, number: int) -> Floats:
        falls = self._falls(number)
        if member == "bottom_chord":
            return self._chord_force(number - 1 if falls else number)
        if member == "top_chord":
            return -self._chord_force(number if falls else number - 1)
        if member == "diagonal":
            slant = np.hypot(self.span_m / self.panels, self.height_m) / self.height_m
            return np.asarray(self._shear(number) * (slant if falls else -slant))
        if member == "vertical":  # it balances the diagonals that meet at its top
            forces = np.zeros(self.panels + 1)
            if not falls:
                forces += self._shear(number)
            if self._falls(number + 1):
                forces -= self._shear(number + 1)
            return forces
        assert_never(member)

    def _warren(self, member: Member, number: int) -> Floats:
        if member == "bottom_chord":
            return (self._chord_force(number - 1) + self._chord_force(number)) / 2
        if member == "top_chord":
            return -self._chord_force(number)
        if member == "diagonal":
            slant = np.hypot(self.span_m / self.panels / 2, self.height_m) / self.height_m
            return np.asarray(self._shear((number + 1) // 2) * (slant if number % 2 == 0 else -slant))
        if member == "vertical":
            raise ValueError("A Warren truss has no verticals.")
        assert_never(member)
