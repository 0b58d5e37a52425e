"""Each benchmark takes the Hash Code file and yields its findings."""
