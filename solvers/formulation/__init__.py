"""States a market as a convex program, with one small builder for each physical rule."""
