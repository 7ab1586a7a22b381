"""The report of `hydro_planning`, as answers to a planner's questions."""
