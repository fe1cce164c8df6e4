# A stop, or with hold_s 0 a corner of a detour.
float64 lat
float64 lon
float64 height_m     # Above the take-off point.
float64 heading_deg  # Clockwise from true north.
float64 hold_s
