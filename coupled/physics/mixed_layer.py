"""The mixed layer of a three-dimensional field: its depth, and means over it.

Profiles are over (level, ...), from the surface down, and NaN below the sea floor.
"""

import numpy as np

from coupled.arrays import Floats
from coupled.parameters import Parameters, quantity


class MixedLayerRule(Parameters):
    """How the mixed layer is found in temperature profiles (de Boyer Montégut et al. 2004)."""

    temperature_step: float = quantity(
        "°C", "The layer ends where temperature differs this much from the reference", 0.2, gt=0
    )
    reference_depth: float = quantity("m", "Depth of the reference temperature", 10.0, ge=0)
    minimum_depth: float = quantity("m", "Thinnest layer, where the sea is deeper", 5.0, gt=0)


def mixed_layer_depth(temperature: Floats, levels: Floats, rule: MixedLayerRule) -> Floats:
    """Depth at which the rule is first met, between levels; infinite where it never is."""
    upper_depth = max(rule.reference_depth, float(levels[0]))
    reference = _at_depth(temperature, levels, upper_depth)
    depth = np.full(reference.shape, np.inf)
    upper = np.zeros(reference.shape)
    for level in np.flatnonzero(levels > upper_depth):
        lower = temperature[level] - reference
        ends = np.isinf(depth) & (np.abs(lower) >= rule.temperature_step)
        step = np.copysign(rule.temperature_step, lower[ends])
        part = (step - upper[ends]) / (lower[ends] - upper[ends])
        depth[ends] = upper_depth + part * (levels[level] - upper_depth)
        upper, upper_depth = lower, levels[level]
    return np.maximum(depth, rule.minimum_depth)


def layer_mean(profile: Floats, levels: Floats, depth: Floats) -> Floats:
    """Mean from the surface to `depth` of a profile that is linear between levels.

    It is taken as constant above its first level and below its last wet one.
    """
    upper = profile[0]
    total = upper * np.minimum(depth, levels[0])
    for level in range(1, len(levels)):
        lower = np.where(np.isnan(profile[level]), upper, profile[level])
        spacing = levels[level] - levels[level - 1]
        inside = np.clip(depth - levels[level - 1], 0, spacing)
        total = total + inside * (upper + (lower - upper) * inside / (2 * spacing))
        upper = lower
    return np.asarray((total + upper * np.maximum(depth - levels[-1], 0)) / depth)


def sea_floor_from_levels(profile: Floats, levels: Floats) -> Floats:
    """Midway between the last wet level and the first dry one; NaN on land."""
    wet_levels = np.cumprod(np.isfinite(profile), axis=0).sum(axis=0)
    below_each = np.concatenate([[np.nan], (levels[:-1] + levels[1:]) / 2, levels[-1:]])
    return np.asarray(below_each[wet_levels])


def _at_depth(profile: Floats, levels: Floats, depth: float) -> Floats:
    position = float(np.interp(depth, levels, np.arange(len(levels))))
    above, part = int(position), position % 1
    return profile[above] if part == 0 else (1 - part) * profile[above] + part * profile[above + 1]
