"""Whole-number commitment, as a mixed-integer program in Pyomo and HiGHS."""
