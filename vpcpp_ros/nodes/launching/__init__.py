"""Which nodes to start, and how. `ros2 launch` imports this, so it needs only PyYAML."""
