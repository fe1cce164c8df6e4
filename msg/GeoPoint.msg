# A place on WGS 84, in degrees.
float64 lat
float64 lon
