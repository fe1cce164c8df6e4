# What replanning knows and does. Latched; sent at each change.

bool solving                # A request is with the planner.
uint32 replans              # Revisions that the executor has taken.
float64 lean_deg            # Measured while hovering; NaN until then.
float64 lean_spread_deg
float64 wind_m_s            # The wind that explains the lean, given the plan's drag.
float64 wind_from_deg
float64 expected_unseen_m2  # Of this sortie's ground, if the route is flown as it now stands.
string message              # The last thing that happened.
