"""The taxis and their plans. Nothing else writes them."""
