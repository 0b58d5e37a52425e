"""The paper's world: trips are booked ahead, and energy runs out before time does."""
