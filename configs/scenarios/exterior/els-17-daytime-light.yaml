# The daytime light lasts from the engine's start until the key is out.
duration: 8s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, DaytimeLights: 1}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000}}
  - {at: 1s, message: Controls, signals: {EngineOn: 1}}
  - {at: 2s, message: Controls, signals: {Key: Inserted, EngineOn: 0}}
  - {at: 3s, message: Controls, signals: {LightSwitch: "On"}}
  - {at: 4s, message: Controls, signals: {LightSwitch: "Off"}}
  - {at: 5s, message: Controls, signals: {Key: Out}}
  - {at: 6s, message: Controls, signals: {Key: Inserted}}
  - {at: 7s, message: Controls, signals: {Key: Ignition, EngineOn: 1, DaytimeLights: 0}}

expect:
  - {from: 0.1s, until: 0.99s, lamp: low_left, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: low_right, level: 0%}
  - {from: 1.04s, until: 2.99s, lamp: low_left, level: 100%}
  - {from: 1.04s, until: 2.99s, lamp: low_right, level: 100%}

  # The half low beam has priority.
  - {from: 3.04s, until: 3.99s, lamp: low_left, level: 50%}
  - {from: 3.04s, until: 3.99s, lamp: low_right, level: 50%}
  - {from: 4.04s, until: 4.99s, lamp: low_left, level: 100%}
  - {from: 4.04s, until: 4.99s, lamp: low_right, level: 100%}
  - {from: 5.04s, until: 7.99s, lamp: low_left, level: 0%}
  - {from: 5.04s, until: 7.99s, lamp: low_right, level: 0%}
