"""The convex program that links periods through reservoirs, and two ways to solve it."""
