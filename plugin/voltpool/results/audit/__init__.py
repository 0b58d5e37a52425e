"""Re-derives the model's rules from a result. It shares no code with the dispatcher that it checks."""
