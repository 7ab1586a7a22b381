"""When two figures are a tie, for the models whose answer turns on one."""

# Figures that differ by this share differ only in how they were summed.
ROUNDING = 1e-11
# A peak-shaved schedule comes from a search, and so is less exact.
SHAVED_ROUNDING = 1e-7
