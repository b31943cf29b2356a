# There is no ambient light in darkness mode, or when it is not chosen.
duration: 37s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, AmbientLight: 1, Darkness: 1}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 100}}
  - {at: 1s, message: Controls, signals: {Key: Inserted}}
  - {at: 32s, message: Controls, signals: {Key: Ignition, Darkness: 0}}
  - {at: 33s, message: Controls, signals: {Key: Inserted}}
  - {at: 34s, message: Controls, signals: {Darkness: 1}}
  - {at: 35s, message: Controls, signals: {Key: Ignition, AmbientLight: 0, Darkness: 0}}
  - {at: 36s, message: Controls, signals: {Key: Inserted}}

expect:
  - {from: 0.1s, until: 32.99s, lamp: low_left, level: 0%}
  - {from: 0.1s, until: 32.99s, lamp: low_right, level: 0%}
  - {from: 33.04s, until: 33.99s, lamp: low_left, level: 100%}
  - {from: 33.04s, until: 33.99s, lamp: low_right, level: 100%}
  - {from: 34.04s, until: 36.99s, lamp: low_left, level: 0%}
  - {from: 34.04s, until: 36.99s, lamp: low_right, level: 0%}
