# The high beam returns 2 s after the last oncoming vehicle.
duration: 7s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, LightSwitch: Auto, BeamLever: Pushed}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000, Speed: 120}}
  - {at: 1s, message: Controls, signals: {Oncoming: 1}}
  - {at: 2s, message: Controls, signals: {Oncoming: 0}}
  - {at: 3.9s, message: Controls, signals: {Oncoming: 1}}
  - {at: 4s, message: Controls, signals: {Oncoming: 0}}

expect:
  - {from: 1.04s, until: 5.99s, lamp: high, level: 30%}
  - {from: 6.04s, until: 6.99s, lamp: high, level: 100%}
