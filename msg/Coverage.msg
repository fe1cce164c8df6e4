# What has really been seen so far, over all sorties and vehicles.
std_msgs/Header header
string plan_id
float64 achieved_percent  # Rounded down: 100 means that no cell is missing.
float64 planned_percent   # NaN without a plan.
float64 weighted_percent  # Achieved, with each cell counted by its priority.
float64 unique_m2
float64 overlap_m2
float64 overspray_m2
float64 unseen_m2
uint64 poses              # Poses behind these figures. At 0 nothing is known yet.
