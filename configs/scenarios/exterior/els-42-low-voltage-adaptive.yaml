# There is no adaptive high beam below 8.5 V.
duration: 4s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, LightSwitch: Auto, BeamLever: Pushed}}
  - {at: 0s, message: Sensors, signals: {Voltage: 8.5, Brightness: 5000, Speed: 120}}
  - {at: 1s, message: Sensors, signals: {Voltage: 8.4}}
  - {at: 2s, message: Sensors, signals: {Voltage: 8.5}}
  - {at: 3s, message: Controls, signals: {Oncoming: 1}}
  - {at: 3s, message: Sensors, signals: {Voltage: 8.4}}

expect:
  - {from: 0.1s, until: 0.99s, lamp: high, level: 100%}
  - {from: 1.04s, until: 1.99s, lamp: high, level: 0%}
  - {from: 2.04s, until: 2.99s, lamp: high, level: 100%}
  - {from: 3.04s, until: 3.99s, lamp: high, level: 0%}
