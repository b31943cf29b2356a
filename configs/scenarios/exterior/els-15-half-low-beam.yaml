# Turning the switch to On with the key inserted gives half the low beam.
duration: 10s

send:
  - {at: 0s, message: Controls, signals: {Key: Inserted}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000}}
  - {at: 1s, message: Controls, signals: {LightSwitch: "On"}}
  - {at: 2s, message: Controls, signals: {LightSwitch: Auto}}
  - {at: 3s, message: Controls, signals: {LightSwitch: "On"}}
  - {at: 4s, message: Controls, signals: {Key: Ignition}}
  - {at: 5s, message: Controls, signals: {Key: Inserted}}
  - {at: 6s, message: Controls, signals: {LightSwitch: "Off"}}
  - {at: 7s, message: Controls, signals: {LightSwitch: "On"}}
  - {at: 8s, message: Controls, signals: {Key: Out}}
  - {at: 9s, message: Controls, signals: {Key: Inserted}}

expect:
  - {from: 0.1s, until: 0.99s, lamp: low_left, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: low_right, level: 0%}
  - {from: 1.04s, until: 1.99s, lamp: low_left, level: 50%}
  - {from: 1.04s, until: 1.99s, lamp: low_right, level: 50%}
  - {from: 2.04s, until: 2.99s, lamp: low_left, level: 0%}
  - {from: 2.04s, until: 2.99s, lamp: low_right, level: 0%}
  - {from: 3.04s, until: 3.99s, lamp: low_left, level: 50%}
  - {from: 3.04s, until: 3.99s, lamp: low_right, level: 50%}
  - {from: 4.04s, until: 4.99s, lamp: low_left, level: 100%}
  - {from: 4.04s, until: 4.99s, lamp: low_right, level: 100%}

  # Moving the key with the switch already On does not.
  - {from: 5.04s, until: 6.99s, lamp: low_left, level: 0%}
  - {from: 5.04s, until: 6.99s, lamp: low_right, level: 0%}
  - {from: 7.04s, until: 7.99s, lamp: low_left, level: 50%}
  - {from: 7.04s, until: 7.99s, lamp: low_right, level: 50%}
  - {from: 8.04s, until: 9.99s, lamp: low_left, level: 0%}
  - {from: 8.04s, until: 9.99s, lamp: low_right, level: 0%}
