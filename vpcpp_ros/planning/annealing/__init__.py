"""Our planner: simulated annealing over places, headings and order together."""
