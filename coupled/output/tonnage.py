"""Masses of fish, as people read them."""

TONNES_PER_GRAM = 1e-6


def tonnage_unit(tonnes: float) -> tuple[float, str]:
    """The size in tonnes and the name of a unit that suits this much fish."""
    return (1e6, "Mt") if tonnes >= 1e6 else (1e3, "kt") if tonnes >= 1e3 else (1.0, "t")


def tonnage(tonnes: float) -> str:
    """Three figures and a unit, such as "3.52 Mt"."""
    size, unit = tonnage_unit(tonnes)
    return f"{tonnes / size:.3g} {unit}"
