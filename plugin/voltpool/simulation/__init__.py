"""All that talks to SUMO. It senses and drives, and decides nothing."""
