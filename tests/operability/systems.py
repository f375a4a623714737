"""One python-control system in many realisations."""

import functools

import control
import numpy as np

s = control.tf("s")


def cascade(*stages):
    return functools.reduce(control.series, map(control.ss, stages))


def transformed(system, T):
    back = np.linalg.inv(T)
    return control.ss(T @ system.A @ back, T @ system.B, system.C @ back, system.D, system.dt)


def turned(system):
    """Mix all the states, so that no zero is left to show the structure."""
    normal = np.random.default_rng(0).normal(size=system.A.shape)
    return transformed(system, np.linalg.qr(normal)[0])


def rescaled(system):
    """Give the states units that span 24 decades."""
    decades = np.random.default_rng(0).permutation(np.linspace(-12, 12, system.nstates))
    return transformed(system, np.diag(10**decades))


def product(stages):
    return functools.reduce(lambda first, second: first * second, stages)


# Each takes the stages of a cascade, as transfer functions. The discrete ones have a step of 1.
REALISATIONS = {
    "tf": product,
    "companion": lambda stages: control.ss(product(stages)),
    "cascade": lambda stages: cascade(*stages),
    "rescaled": lambda stages: rescaled(cascade(*stages)),
    "turned": lambda stages: turned(cascade(*stages)),
    "discrete tf": lambda stages: product(stages).sample(1),
    "discrete companion": lambda stages: control.ss(product(stages)).sample(1),
    "discrete rescaled": lambda stages: rescaled(cascade(*stages).sample(1)),
    "discrete turned": lambda stages: turned(cascade(*stages).sample(1)),
}
