"""Everything that decides: policies, charging and feedback. It knows nothing of SUMO."""
