"""Every setting, declared once for the command line, ROS parameters and the docs."""
