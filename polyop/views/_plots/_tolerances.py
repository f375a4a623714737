"""The tolerances of the plots."""

#: A share of the picture's size that no screen shows.
UNSEEN = 1e-7

#: Slices that are closer than this share of their spread would be drawn over each other.
SAME_SLICE = 0.01

#: Points that differ on an axis by no more than this many units in the last place do not differ.
LAST_PLACES = 16
