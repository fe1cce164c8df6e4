# The start or end of a hold. Frames count from a start until the next end.

std_msgs/Header header  # The node's time. The frame is `map`: ENU metres from the plan's origin.
uint64 px4_stamp_us     # The same moment in the stamps of PX4's topics.
uint8 vehicle
uint32 stop             # From 0, in the order flown.
bool started            # False at the end.
bool completed          # At the end: held for its whole length. Otherwise it may start again.

float64 lat
float64 lon
geometry_msgs/Pose pose          # The body, FLU; z is the height above the take-off point.
geometry_msgs/Polygon footprint  # The outline of the ground seen from that pose.
