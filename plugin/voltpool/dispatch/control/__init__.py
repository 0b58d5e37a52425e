"""A user's own controller: what `manage(fleet)` sees and may command."""
