# Reverse gear lights both cornering lamps.
duration: 9s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, LightSwitch: "On"}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000}}
  - {at: 1s, message: Controls, signals: {Reverse: 1}}
  - {at: 2s, message: Controls, signals: {Reverse: 0}}

expect:
  - {from: 0.1s, until: 0.99s, lamp: corner_left, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: corner_right, level: 0%}
  - {from: 1.04s, until: 1.99s, lamp: corner_left, level: 100%}
  - {from: 1.04s, until: 1.99s, lamp: corner_right, level: 100%}
  - {from: 8.04s, until: 8.99s, lamp: corner_left, level: 0%}
  - {from: 8.04s, until: 8.99s, lamp: corner_right, level: 0%}
