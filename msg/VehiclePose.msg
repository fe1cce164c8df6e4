# A vehicle's valid place and attitude at one instant, joined by their stamps.
uint32 vehicle
float64 time_s
float64 step_s        # Time since the pose before; 0 after a gap, a reset or an invalid estimate.
float64 lat
float64 lon
float64 height_m      # Above the take-off point.
float64[<=4] q        # w, x, y, z, from FRD to NED.
float64 speed_m_s
float64 yaw_rate_deg_s
float64[<=4] gimbal_q # Likewise to NED. Empty where no gimbal reported.
