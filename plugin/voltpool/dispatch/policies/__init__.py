"""The policies, a module each."""
