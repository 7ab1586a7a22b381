"""What `supply_function` and `withholding` share: a fleet as smooth cost curves, and a game in offer curves."""
