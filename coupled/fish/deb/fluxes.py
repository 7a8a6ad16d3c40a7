"""The DEB equations for one fish."""

from coupled.kernels import exp, formula
from coupled.parameters import Record

KELVIN = 273.15


@formula
def _inactivation(kelvin: float, p: Record) -> float:
    cold = exp(p.T_AL / kelvin - p.T_AL / p.T_L) if p.T_AL else 0.0
    hot = exp(p.T_AH / p.T_H - p.T_AH / kelvin) if p.T_AH else 0.0
    return 1 + cold + hot


@formula
def arrhenius(celsius: float, p: Record) -> float:
    """Factor by which every DEB rate differs from its value at T_ref."""
    kelvin = celsius + KELVIN
    factor = exp(p.T_A / p.T_ref - p.T_A / kelvin)
    return (
        factor * _inactivation(p.T_ref, p) / _inactivation(kelvin, p)
        if p.T_AL or p.T_AH
        else factor
    )


@formula
def mobilisation(
    reserve: float, length: float, conductance: float, maintenance: float, p: Record
) -> float:
    """p_C in J/d, given the accelerated conductance and the somatic maintenance p_S."""
    return (
        reserve
        * (conductance * p.E_G * length**2 + maintenance)
        / (p.kap * reserve + p.E_G * length**3)
    )


@formula
def allocation(
    mobilised: float, maintenance: float, maturity: float, p: Record
) -> tuple[float, float]:
    """The kappa rule: p_G to growth (negative when starving), and p_R to maturity or eggs."""
    return p.kap * mobilised - maintenance, max((1 - p.kap) * mobilised - p.k_J * maturity, 0.0)


@formula
def shape(
    length: float, at_birth: float, at_metamorphosis: float, larval: float, later: float
) -> float:
    """Structural over physical length, which passes from the larva's value to the later one."""
    if length >= at_metamorphosis:
        return later
    if length <= at_birth:
        return larval
    return later + (larval - later) * (at_metamorphosis - length) / (at_metamorphosis - at_birth)
