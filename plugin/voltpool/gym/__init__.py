"""Importing this registers `voltpool/Reposition-v0` and `voltpool/Charge-v0` with Gymnasium."""

try:
    import gymnasium
except ImportError:
    raise ImportError('voltpool.gym needs Gymnasium; install it with: pip install ".[gym]"') from None

import voltpool.gym.making  # noqa: F401 (It must be there before any fork.)

gymnasium.register("voltpool/Reposition-v0", "voltpool.gym.making:reposition")
gymnasium.register("voltpool/Charge-v0", "voltpool.gym.making:charge")
