"""The paper's methods, which ours is measured against."""
