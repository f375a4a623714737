"""The tolerances of the table readers."""

#: The share of a sample by which a time may be off, as 0.33 is from a third.
JITTER = 0.02
