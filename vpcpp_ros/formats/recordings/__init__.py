"""Flight recordings: rosbag2 and ULog readers, and a rosbag2 writer."""
