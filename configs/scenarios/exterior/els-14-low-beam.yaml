# The switch lights the low beam while the ignition is on, also in daylight.
duration: 6s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000}}
  - {at: 1s, message: Controls, signals: {LightSwitch: "On"}}
  - {at: 2s, message: Controls, signals: {LightSwitch: "Off"}}
  - {at: 3s, message: Controls, signals: {LightSwitch: "On"}}
  - {at: 4s, message: Controls, signals: {Key: Inserted}}
  - {at: 5s, message: Controls, signals: {Key: Ignition}}

expect:
  - {from: 0.1s, until: 0.99s, lamp: low_left, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: low_right, level: 0%}
  - {from: 1.04s, until: 1.99s, lamp: low_left, level: 100%}
  - {from: 1.04s, until: 1.99s, lamp: low_right, level: 100%}
  - {from: 2.04s, until: 2.99s, lamp: low_left, level: 0%}
  - {from: 2.04s, until: 2.99s, lamp: low_right, level: 0%}
  - {from: 3.04s, until: 3.99s, lamp: low_left, level: 100%}
  - {from: 3.04s, until: 3.99s, lamp: low_right, level: 100%}
  - {from: 4.04s, until: 4.99s, lamp: low_left, level: 0%}
  - {from: 4.04s, until: 4.99s, lamp: low_right, level: 0%}
  - {from: 5.04s, until: 5.99s, lamp: low_left, level: 100%}
  - {from: 5.04s, until: 5.99s, lamp: low_right, level: 100%}
