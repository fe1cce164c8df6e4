# A stop that was not held.

float64 lat
float64 lon
float64 height_m
float64 heading_deg
string reason
