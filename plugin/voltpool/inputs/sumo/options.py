"""SUMO's other names for its options, as `sumo --save-template` lists them."""

VEHICLE_DEVICES = (
    "battery bluelight btreceiver btsender driverstate elechybrid emissions example fcd fcd-replay "
    "friction glosa rerouting ssm stationfinder taxi toc tripinfo vehroute"
)
PERSON_DEVICES = "btreceiver btsender fcd rerouting"
DEVICES = [f"device.{name}" for name in VEHICLE_DEVICES.split()]
DEVICES += [f"person-device.{name}" for name in PERSON_DEVICES.split()]

OTHER_NAMES = {
    "configuration-file": "c configuration",
    "save-configuration": "C save-config",
    "save-configuration.relative": "save-config.relative",
    "save-commented": "save-template.commented",
    "net-file": "n net",
    "route-files": "r routes",
    "additional-files": "a additional",
    "weight-files": "w weights",
    "weight-attribute": "measure x",
    "human-readable-time": "H",
    "netstate-dump": "ndump netstate netstate-output",
    "netstate-dump.empty-edges": "dump-empty-edges netstate-output.empty-edges netstate.empty-edges",
    "netstate-dump.precision": "dump-precision netstate-output.precision netstate.precision",
    "person-fcd-output": "person-fcd",
    "summary-output": "summary",
    "tripinfo-output": "tripinfo",
    "personinfo-output": "personinfo",
    "vehroute-output": "vehroutes",
    "vehroute-output.exit-times": "vehroutes.exit-times",
    "vehroute-output.last-route": "vehroutes.last-route",
    "vehroute-output.sorted": "vehroutes.sorted",
    "vehroute-output.dua": "vehroutes.dua",
    "vehroute-output.intended-depart": "vehroutes.intended-depart",
    "vehroute-output.route-length": "vehroutes.route-length",
    "personroute-output": "personroutes",
    "statistic-output": "statistics-output",
    "begin": "b",
    "end": "e",
    "route-steps": "s",
    "railsignal-moving-block": "railsignal.moving-block",
    "default.carfollowmodel": "carfollow.model",
    "device.rerouting.period": "device.routing.period",
    "device.rerouting.pre-period": "device.routing.pre-period",
    "device.rerouting.adaptation-weight": "device.routing.adaptation-weight",
    "device.rerouting.adaptation-steps": "device.routing.adaptation-steps",
    "device.rerouting.adaptation-interval": "device.routing.adaptation-interval",
    "device.rerouting.with-taz": "device.routing.with-taz with-taz",
    "device.rerouting.threads": "routing-threads",
    "person-device.rerouting.period": "person-device.routing.period",
    "verbose": "v",
    "help": "?",
    "version": "V",
    "xml-validation": "X",
    "no-warnings": "W suppress-warnings",
    "log": "l log-file",
    "duration-log.disable": "no-duration-log",
    "duration-log.statistics": "t",
    "device.taxi.vclasses": "taxi.vclasses",
    "device.fcd-replay.file": "device.fcd-replay.files",  # SUMO 1.27 knows only the first.
    "meso-ignore-lanes-by-vclass": "meso.ignore-lanes.by-vclass",
    "random": "abs-rand",
    "seed": "srand",
    "gui-settings-file": "g",
    "quit-on-end": "Q",
    "game": "G",
    "start": "S",
    "delay": "d",
    "breakpoints": "B",
    "edgedata-files": "data-files m",
    "alternative-net-file": "N",
    "demo": "D",
    "disable-textures": "T",
    **{f"{device}.explicit": f"{device}.knownveh" for device in DEVICES},
}
"""SUMO refuses an option that is given twice, under whichever names."""
SYNONYMS = {name: option for option, names in OTHER_NAMES.items() for name in names.split()}
