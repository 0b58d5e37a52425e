"""The car that SUMO drives where the user names no type of their own."""

# A compact electric car. On five towns' streets it uses 0.13 to 0.17 kWh/km: `python tools/energy.py car`.
WH_PER_M = 0.15
MASS_KG = 1830
# Another stated consumption scales these and the mass, and with them all that the car uses.
SCALED = {"frontSurfaceArea": 2.4, "rotatingMass": 40, "constantPowerIntake": 200}
FIXED = {
    "airDragCoefficient": 0.29,
    "rollDragCoefficient": 0.016,  # tyres on town streets, with bearings and gears
    "radialDragCoefficient": 0,
    "propulsionEfficiency": 0.92,
    "recuperationEfficiency": 0.92,
}
