<?xml version="1.0" encoding="UTF-8"?>

<tripinfos xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/tripinfo_file.xsd">
    <personinfo id="TP2" depart="60.000" type="voltpool.rider" speedFactor="1.048" duration="39.600" waitingTime="20.000" timeLoss="0.000" traveltime="19.600">
        <ride waitingTime="20.000" vehicle="EV1" depart="80.000" arrival="99.600" arrivalPos="0.100" duration="19.600" routeLength="200.200" timeLoss="0.000"/>
    </personinfo>
    <personinfo id="TP1" depart="0.000" type="voltpool.rider" speedFactor="1.116" duration="139.600" waitingTime="40.000" timeLoss="0.000" traveltime="99.600">
        <ride waitingTime="40.000" vehicle="EV1" depart="40.000" arrival="139.600" arrivalPos="0.100" duration="99.600" routeLength="1001.200" timeLoss="0.000"/>
    </personinfo>
    <tripinfo id="EV1" depart="0.000" departLane="out-1_2_0" departPos="0.100" departSpeed="0.000" departDelay="0.000" arrival="-1.000" arrivalLane="" arrivalPos="-1.000" arrivalSpeed="-1.000" duration="200.200" routeLength="2002.000" waitingTime="0.000" waitingCount="0" stopTime="3.600" timeLoss="0.000" rerouteNo="5" devices="tripinfo_EV1 battery_EV1 person_EV1" vType="voltpool.taxi0" speedFactor="1.011" vaporized="end">
        <battery depleted="0" actualBatteryCapacity="1.303" totalEnergyConsumed="298.769" totalEnergyRegenerated="0.072"/>
    </tripinfo>
    <tripinfo id="EV2" depart="100.000" departLane="out-1_2_0" departPos="0.100" departSpeed="0.000" departDelay="0.000" arrival="-1.000" arrivalLane="" arrivalPos="-1.000" arrivalSpeed="-1.000" duration="100.200" routeLength="0.000" waitingTime="0.000" waitingCount="0" stopTime="100.200" timeLoss="0.000" rerouteNo="0" devices="tripinfo_EV2 battery_EV2" vType="voltpool.taxi0" speedFactor="1.000" vaporized="">
        <battery depleted="0" actualBatteryCapacity="300.000" totalEnergyConsumed="0.000" totalEnergyRegenerated="0.000"/>
    </tripinfo>
</tripinfos>
