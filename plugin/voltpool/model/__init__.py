"""What a scenario is: plain typed data."""
