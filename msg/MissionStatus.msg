# Where an executor stands. Latched; sent once a second and at each change.

builtin_interfaces/Time stamp
uint8 vehicle

# idle, preflight, arming, climbing, transit, settling, holding, paused, returning, landing,
# yielded (the pilot or PX4 is flying), resuming, awaiting_battery or finished.
string phase
string message          # Why, where the phase needs explaining.
uint16 error_code       # Once finished: one of FlyPlan's.
bool airborne           # Armed, as far as is known.
float64 takeoff_altitude_m  # Above sea level during a flight, else NaN.

uint32 sortie           # From 0.
uint32 sorties
uint32 stops_done
uint32 stops_missed
uint32 stops_left
float64 flight_time_s   # So far, over all sorties.
float64 time_to_land_s  # Until this sortie's touchdown, as now planned.
