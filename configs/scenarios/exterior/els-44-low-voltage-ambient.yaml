# There is no ambient light below 8.5 V.
duration: 35s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, AmbientLight: 1}}
  - {at: 0s, message: Sensors, signals: {Voltage: 8.4, Brightness: 100}}
  - {at: 1s, message: Controls, signals: {Key: Inserted}}
  - {at: 32s, message: Controls, signals: {Key: Ignition}}
  - {at: 32s, message: Sensors, signals: {Voltage: 8.5}}
  - {at: 33s, message: Controls, signals: {Key: Inserted}}
  - {at: 34s, message: Sensors, signals: {Voltage: 8.4}}

expect:
  - {from: 0.1s, until: 32.99s, lamp: low_left, level: 0%}
  - {from: 0.1s, until: 32.99s, lamp: low_right, level: 0%}
  - {from: 33.04s, until: 33.99s, lamp: low_left, level: 100%}
  - {from: 33.04s, until: 33.99s, lamp: low_right, level: 100%}
  - {from: 34.04s, until: 34.99s, lamp: low_left, level: 0%}
  - {from: 34.04s, until: 34.99s, lamp: low_right, level: 0%}
