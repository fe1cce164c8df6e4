"""The parts of the planning benchmark."""
