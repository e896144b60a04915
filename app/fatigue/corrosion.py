"""The share of a section that is lost after t years of exposure (ISO 9224):

    loss = r · t^b    up to t₀, and along the tangent from there

r is the first year's loss. With b = 1 the loss is linear, as for a measured one. It is even, so pits are left out.
"""

from typing import NamedTuple


class LossLaw(NamedTuple):
    first_year_share: float
    exponent: float = 1.0
    tangent_from_years: float = 1.0

    def loss_after(self, years: float) -> float:
        """It passes 1 once the section is gone."""
        curved = min(years, self.tangent_from_years)
        loss = self.first_year_share * float(curved**self.exponent)
        return loss * (1 + self.exponent * (years - curved) / self.tangent_from_years)

    def years_until(self, loss: float) -> float:
        at_tangent = self.loss_after(self.tangent_from_years)
        if loss <= at_tangent:
            return float((loss / self.first_year_share) ** (1 / self.exponent))
        return self.tangent_from_years * (1 + (loss / at_tangent - 1) / self.exponent)
