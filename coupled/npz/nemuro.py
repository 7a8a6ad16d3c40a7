"""The reactions of NEMURO (Kishi et al. 2007), with a phosphorus cycle.

They work on a block of cells at once. Everything about the block lies in one flat array, a row
of LANES values for each quantity, which is what lets the compiler treat several cells as one.
"""

import numpy as np

from coupled.arrays import Floats
from coupled.kernels import exp, formula, kernel
from coupled.npz import states
from coupled.npz.states import DON, DOP, NH4, NO3, OPAL, PL, PO4, PON, POP, PS, SIOH4, ZL, ZP, ZS
from coupled.parameters import Record

LANES = 64

# First rows of the block's tables. Those indexed by a tracer have a row for each.
STATE = 0
TENDENCY = STATE + states.COUNT
INTAKE = TENDENCY + states.COUNT  # of each plankton: net photosynthesis, or food kept
_FEEDING = INTAKE + len(states.PLANKTON)  # temperature factors from here on
_MORTALITY = _FEEDING + len(states.PLANKTON)
_RESPIRATION = _MORTALITY + len(states.PLANKTON)
_PON_TO_NH4, _PON_TO_DON, _DON_TO_NH4, _NH4_TO_NO3, _OPAL_TO_SIOH4 = range(
    _RESPIRATION + 2, _RESPIRATION + 7
)
TEMPERATURE, LIGHT, DAYLIGHT, LAYER, SUSPENDED = range(_RESPIRATION + 7, _RESPIRATION + 12)
_SURFACE_FADE = SUSPENDED + 1
_WARMTH = _SURFACE_FADE + 2
_ROWS = _WARMTH + 1

# An array over cells for each of the rows TEMPERATURE to SUSPENDED.
Conditions = tuple[Floats, Floats, Floats, Floats, Floats]

_TINY = 1e-300


@formula
def at(row: int, lane: int) -> int:
    """Where a block holds one cell's value of one row."""
    return row * LANES + lane


@kernel
def load_block(tracers: Floats, conditions: Conditions, first: int, parameters: Record) -> Floats:
    """A block for the cells from `first`. Spare lanes repeat its first cell."""
    block = np.empty(_ROWS * LANES)
    for lane in range(LANES):
        cell = np.uint64(first + lane if first + lane < len(tracers) else first)
        for tracer in range(states.COUNT):
            block[at(STATE + tracer, lane)] = tracers[cell, tracer]
    for row in range(len(conditions)):
        _load_row(block, TEMPERATURE + row, conditions[row], first)

    p = parameters[0]
    b = p.breakdown
    last_warming = -1.0
    for row, rate, warming in (
        (_RESPIRATION + PS, p.PS.respiration, p.PS.respiration_warming),
        (_RESPIRATION + PL, p.PL.respiration, p.PL.respiration_warming),
        (_FEEDING + PS, p.PS.max_growth, p.PS.growth_warming),
        (_FEEDING + PL, p.PL.max_growth, p.PL.growth_warming),
        (_MORTALITY + PS, p.PS.mortality, p.PS.mortality_warming),
        (_MORTALITY + PL, p.PL.mortality, p.PL.mortality_warming),
        (_FEEDING + ZS, 1.0, p.ZS.grazing_warming),
        (_FEEDING + ZL, 1.0, p.ZL.grazing_warming),
        (_FEEDING + ZP, 1.0, p.ZP.grazing_warming),
        (_MORTALITY + ZS, p.ZS.mortality, p.ZS.mortality_warming),
        (_MORTALITY + ZL, p.ZL.mortality, p.ZL.mortality_warming),
        (_MORTALITY + ZP, p.ZP.mortality, p.ZP.mortality_warming),
        (_PON_TO_NH4, b.PON_to_NH4.rate, b.PON_to_NH4.warming),
        (_PON_TO_DON, b.PON_to_DON.rate, b.PON_to_DON.warming),
        (_DON_TO_NH4, b.DON_to_NH4.rate, b.DON_to_NH4.warming),
        (_NH4_TO_NO3, b.NH4_to_NO3.rate, b.NH4_to_NO3.warming),
        (_OPAL_TO_SIOH4, b.Opal_to_SiOH4.rate, b.Opal_to_SiOH4.warming),
    ):
        if warming != last_warming:  # most processes share one coefficient
            last_warming = warming
            for lane in range(LANES):
                block[at(_WARMTH, lane)] = exp(warming * block[at(TEMPERATURE, lane)])
        for lane in range(LANES):
            block[np.uint64(at(row, lane))] = rate * block[at(_WARMTH, lane)]
    small, large = 1 / p.PS.optimal_light, 1 / p.PL.optimal_light
    for lane in range(LANES):
        block[at(_SURFACE_FADE + PS, lane)] = exp(1 - block[at(LIGHT, lane)] * small)
        block[at(_SURFACE_FADE + PL, lane)] = exp(1 - block[at(LIGHT, lane)] * large)
    return block


@formula
def _load_row(block: Floats, row: int, values: Floats, first: int) -> None:
    filled = min(LANES, len(values) - first)
    for lane in range(filled):
        block[np.uint64(at(row, lane))] = values[np.uint64(first + lane)]
    for lane in range(filled, LANES):
        block[at(row, lane)] = values[first]


@formula
def _mean_steele(
    surface: float, surface_fade: float, optical_depth: float, reaching: float
) -> float:
    """Steele's a exp(1 - a), averaged down the layer from a = `surface` at the top."""
    mean = (exp(1 - surface * reaching) - surface_fade) / optical_depth
    return max(mean, 0.0) if optical_depth > 1e-7 else surface * surface_fade


@formula
def _liebig(limit: float, nutrient: float, half_saturation: float) -> float:
    return min(limit, nutrient / (nutrient + half_saturation)) if half_saturation > 0 else limit


@formula
def _phytoplankton(
    block: Floats, lane: int, which: int, p: Record, optical_depth: float, reaching: float
) -> tuple[float, float, float]:
    """Photosynthesis less respiration, exudation, and the share of uptake that is nitrate."""
    no3, nh4 = block[at(NO3, lane)], block[at(NH4, lane)]
    on_nitrate = no3 / (no3 + p.nitrate_half_saturation) * exp(-p.ammonium_inhibition * nh4)
    on_nitrogen = on_nitrate + nh4 / (nh4 + p.ammonium_half_saturation)
    nutrients = _liebig(on_nitrogen, block[at(SIOH4, lane)], p.silicate_half_saturation)
    nutrients = _liebig(nutrients, block[at(PO4, lane)], p.phosphate_half_saturation)
    surface = block[at(LIGHT, lane)] * (1 / p.optimal_light)
    light = _mean_steele(surface, block[at(_SURFACE_FADE + which, lane)], optical_depth, reaching)

    biomass = block[at(which, lane)]
    gross = block[at(_FEEDING + which, lane)] * nutrients * block[at(DAYLIGHT, lane)] * light
    net = (gross - block[at(_RESPIRATION + which, lane)]) * biomass
    return net, p.exudation * gross * biomass, on_nitrate / (on_nitrogen + _TINY)


@formula
def _grazing(block: Floats, lane: int, grazer: int, prey: int, ivlev: float, link: Record) -> float:
    saturation = max(1 - exp(ivlev * (link.threshold - block[at(prey, lane)])), 0.0)
    return link.max_rate * block[at(_FEEDING + grazer, lane)] * saturation * block[at(grazer, lane)]


@formula
def _mortality(block: Floats, lane: int, which: int) -> float:
    return block[at(_MORTALITY + which, lane)] * block[at(which, lane)] ** 2


@formula
def _digestion(eaten: float, p: Record) -> tuple[float, float, float]:
    """Kept, excreted and egested."""
    kept, assimilated = p.growth_efficiency * eaten, p.assimilation * eaten
    return kept, assimilated - kept, eaten - assimilated


@kernel
def tendencies(block: Floats, parameters: Record) -> None:
    """Fill the TENDENCY and INTAKE rows, per day, from the STATE rows."""
    p = parameters[0]
    links, dimming = p.grazing, p.attenuation
    for i in range(LANES):
        extinction = (
            dimming.water
            + dimming.phytoplankton * (block[at(PS, i)] + block[at(PL, i)])
            + dimming.suspended_matter * block[at(SUSPENDED, i)]
        )
        optical_depth = extinction * block[at(LAYER, i)]
        reaching = exp(-optical_depth)
        net_ps, exuded_ps, nitrate_ps = _phytoplankton(block, i, PS, p.PS, optical_depth, reaching)
        net_pl, exuded_pl, nitrate_pl = _phytoplankton(block, i, PL, p.PL, optical_depth, reaching)

        ps_to_zs = _grazing(block, i, ZS, PS, p.ZS.ivlev, links.ZS_on_PS)
        ps_to_zl = _grazing(block, i, ZL, PS, p.ZL.ivlev, links.ZL_on_PS)
        pl_to_zl = _grazing(block, i, ZL, PL, p.ZL.ivlev, links.ZL_on_PL)
        zs_to_zl = _grazing(block, i, ZL, ZS, p.ZL.ivlev, links.ZL_on_ZS)
        pl_to_zp = _grazing(block, i, ZP, PL, p.ZP.ivlev, links.ZP_on_PL)
        zs_to_zp = _grazing(block, i, ZP, ZS, p.ZP.ivlev, links.ZP_on_ZS)
        zl_to_zp = _grazing(block, i, ZP, ZL, p.ZP.ivlev, links.ZP_on_ZL)
        pl_to_zp *= exp(-links.distraction_from_PL * (block[at(ZS, i)] + block[at(ZL, i)]))
        zs_to_zp *= exp(-links.distraction_from_ZS * block[at(ZL, i)])

        kept_zs, excreted_zs, egested_zs = _digestion(ps_to_zs, p.ZS)
        kept_zl, excreted_zl, egested_zl = _digestion(ps_to_zl + pl_to_zl + zs_to_zl, p.ZL)
        kept_zp, excreted_zp, egested_zp = _digestion(pl_to_zp + zs_to_zp + zl_to_zp, p.ZP)
        dead_ps, dead_pl = _mortality(block, i, PS), _mortality(block, i, PL)
        dead_zs, dead_zl = _mortality(block, i, ZS), _mortality(block, i, ZL)
        dead_zp = _mortality(block, i, ZP)

        excreted = excreted_zs + excreted_zl + excreted_zp
        exuded = exuded_ps + exuded_pl
        detritus = dead_ps + dead_pl + dead_zs + dead_zl + dead_zp
        detritus += egested_zs + egested_zl + egested_zp
        nitrate_uptake = nitrate_ps * net_ps + nitrate_pl * net_pl
        ammonium_uptake = (1 - nitrate_ps) * net_ps + (1 - nitrate_pl) * net_pl
        pl_gain, pl_loss = net_pl - exuded_pl, dead_pl + pl_to_zl + pl_to_zp

        pon_to_nh4 = block[at(_PON_TO_NH4, i)] * block[at(PON, i)]
        pon_to_don = block[at(_PON_TO_DON, i)] * block[at(PON, i)]
        don_to_nh4 = block[at(_DON_TO_NH4, i)] * block[at(DON, i)]
        nitrified = block[at(_NH4_TO_NO3, i)] * block[at(NH4, i)]
        dissolved = block[at(_OPAL_TO_SIOH4, i)] * block[at(OPAL, i)]
        faster = p.breakdown.phosphorus_factor
        pop_to_po4 = faster * block[at(_PON_TO_NH4, i)] * block[at(POP, i)]
        pop_to_dop = faster * block[at(_PON_TO_DON, i)] * block[at(POP, i)]
        dop_to_po4 = faster * block[at(_DON_TO_NH4, i)] * block[at(DOP, i)]

        d, rho = TENDENCY, p.phosphorus_ratio
        block[at(d + PS, i)] = net_ps - exuded_ps - dead_ps - ps_to_zs - ps_to_zl
        block[at(d + PL, i)] = pl_gain - pl_loss
        block[at(d + ZS, i)] = kept_zs - zs_to_zl - zs_to_zp - dead_zs
        block[at(d + ZL, i)] = kept_zl - zl_to_zp - dead_zl
        block[at(d + ZP, i)] = kept_zp - dead_zp
        block[at(d + NO3, i)] = nitrified - nitrate_uptake
        block[at(d + NH4, i)] = excreted + pon_to_nh4 + don_to_nh4 - nitrified - ammonium_uptake
        block[at(d + PON, i)] = detritus - pon_to_nh4 - pon_to_don
        block[at(d + DON, i)] = exuded + pon_to_don - don_to_nh4
        block[at(d + SIOH4, i)] = dissolved - p.silicon_ratio * pl_gain
        block[at(d + OPAL, i)] = p.silicon_ratio * pl_loss - dissolved
        block[at(d + PO4, i)] = rho * (excreted - net_ps - net_pl) + pop_to_po4 + dop_to_po4
        block[at(d + DOP, i)] = rho * exuded + pop_to_dop - dop_to_po4
        block[at(d + POP, i)] = rho * detritus - pop_to_po4 - pop_to_dop

        block[at(INTAKE + PS, i)], block[at(INTAKE + PL, i)] = net_ps, net_pl
        block[at(INTAKE + ZS, i)], block[at(INTAKE + ZL, i)] = kept_zs, kept_zl
        block[at(INTAKE + ZP, i)] = kept_zp
