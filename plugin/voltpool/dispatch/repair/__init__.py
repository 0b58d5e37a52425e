"""Makes a written schedule fit measured times and consumption: first its rides, then its charges."""
