# A whole plan: its area, camera, settings and waypoints.
std_msgs/Header header  # When it was published, and the frame of the displays.
string id               # Derived from the content, so the same plan always has the same id.
GeoPoint origin         # Where the displays' frame has x = y = 0.
PlanSummary summary
uint8[] document        # The plan file, gzipped. It carries its own format version.
