"""A community's generation, storage, charging and trading."""
