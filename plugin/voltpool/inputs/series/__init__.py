"""Values over time, such as a plant's power."""
