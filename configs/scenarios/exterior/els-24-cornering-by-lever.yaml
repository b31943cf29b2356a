# The lever lights a cornering lamp, with low beam and below 10 km/h.
duration: 20s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, TurnLever: Left}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000, Speed: 5}}
  - {at: 1s, message: Controls, signals: {LightSwitch: "On"}}
  - {at: 1s, message: Sensors, signals: {Speed: 10}}
  - {at: 2s, message: Sensors, signals: {Speed: 9.9}}
  - {at: 3s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 10s, message: Controls, signals: {TurnLever: Right}}
  - {at: 11s, message: Sensors, signals: {Speed: 10}}
  - {at: 18s, message: Controls, signals: {TurnLever: TipLeft}}
  - {at: 18s, message: Sensors, signals: {Speed: 5}}
  - {at: 19s, message: Controls, signals: {LightSwitch: "Off", DaytimeLights: 1, EngineOn: 1, TurnLever: Right}}

expect:
  - {from: 0.1s, until: 1.99s, lamp: corner_left, level: 0%}
  - {from: 2.04s, until: 7.99s, lamp: corner_left, level: 100%}
  - {at: 8.5s, lamp: corner_left, level: 50%, tolerance: 5%}
  - {from: 9.04s, until: 17.99s, lamp: corner_left, level: 0%}

  # Driving faster ends it in the same way.
  - {from: 0.1s, until: 9.99s, lamp: corner_right, level: 0%}
  - {from: 10.04s, until: 15.99s, lamp: corner_right, level: 100%}
  - {at: 16.5s, lamp: corner_right, level: 50%, tolerance: 5%}
  - {from: 17.04s, until: 18.99s, lamp: corner_right, level: 0%}
  - {from: 18.04s, until: 18.99s, lamp: corner_left, level: 100%}

  # The daytime light is not enough.
  - {from: 19.04s, until: 19.99s, lamp: low_left, level: 100%}
  - {from: 19.04s, until: 19.99s, lamp: low_right, level: 100%}
  - {from: 19.04s, until: 19.99s, lamp: corner_right, level: 0%}
