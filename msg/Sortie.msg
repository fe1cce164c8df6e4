# One flight of one vehicle, from take-off to touchdown.
uint32 vehicle
GeoPoint home
float64 search_time_s
float64 flight_time_s
Waypoint[] waypoints
