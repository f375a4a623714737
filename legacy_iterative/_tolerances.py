"""Every tolerance of the iterative method."""

#: The paper's thickening of the AOS along each axis, in the units of the outputs.
DELTA = 1e-4
#: The least delta, as a share of the size of the AOS. A thinner one is lost in the rounding.
THINNEST = 1e-10
#: The share of delta that is left for rounding when a contact is traced back to an input.
SPARE = 0.01
