# What a plan is stated to achieve. Times are those of the vehicle that takes longest.
string method
uint32 vehicles
uint32 sorties
uint32 stops
float64 height_m
float64 search_time_s
float64 flight_time_s
float64 coverage_percent
float64 weighted_percent  # Coverage with each cell counted by its priority.
float64 area_m2
float64 unique_m2
float64 overlap_m2
float64 overspray_m2
float64 unseen_m2
