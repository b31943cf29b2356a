# With the ignition off, turning the switch to Auto ends the daytime light.
duration: 8s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, EngineOn: 1, DaytimeLights: 1}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000}}
  - {at: 1s, message: Controls, signals: {LightSwitch: Auto}}
  - {at: 2s, message: Controls, signals: {Key: Inserted, EngineOn: 0}}
  - {at: 3s, message: Controls, signals: {LightSwitch: "Off"}}
  - {at: 4s, message: Controls, signals: {LightSwitch: Auto}}
  - {at: 5s, message: Controls, signals: {LightSwitch: "Off"}}
  - {at: 6s, message: Controls, signals: {Key: Ignition}}
  - {at: 7s, message: Controls, signals: {EngineOn: 1}}

expect:
  # Auto chosen earlier does not.
  - {from: 0.1s, until: 3.99s, lamp: low_left, level: 100%}
  - {from: 0.1s, until: 3.99s, lamp: low_right, level: 100%}
  - {from: 4.04s, until: 6.99s, lamp: low_left, level: 0%}
  - {from: 4.04s, until: 6.99s, lamp: low_right, level: 0%}
  - {from: 7.04s, until: 7.99s, lamp: low_left, level: 100%}
  - {from: 7.04s, until: 7.99s, lamp: low_right, level: 100%}
