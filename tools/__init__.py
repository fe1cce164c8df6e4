"""Set-up of a checkout: the virtual environment, ROS 2 and the colcon builds."""
