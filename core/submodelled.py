"""What the band of a stress must know if a submodel gave it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Submodelled:
    """In MPa."""

    own_error: float
    """Of the section's own mesh. No finer 3D mesh reduces it."""
    leeway: float = 0.0
    """By how much the band may exceed the accuracy, where the method itself is no truer."""
    uplift: float = 0.0
    """By how much the value may be high on purpose. That widens the band, but cannot raise the truth."""

    def times(self, factor: float) -> "Submodelled":
        return Submodelled(factor * self.own_error, factor * self.leeway, factor * self.uplift)
