"""Stochastic dual dynamic programming: a policy for water under unknown rain, and the futures that it leads to."""
