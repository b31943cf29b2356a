# Oncoming traffic lowers the adaptive high beam, but never lights it.
duration: 3s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, LightSwitch: Auto, BeamLever: Pushed}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000, Speed: 120}}
  - {at: 1s, message: Controls, signals: {Oncoming: 1}}
  - {at: 2s, message: Sensors, signals: {Speed: 30}}

expect:
  - {from: 0.1s, until: 0.99s, lamp: high, level: 100%}
  - {from: 1.04s, until: 1.99s, lamp: high, level: 30%}
  - {from: 2.04s, until: 2.99s, lamp: high, level: 0%}
