# The adaptive high beam ends with the lever, also while it is lowered.
duration: 6s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, LightSwitch: Auto, BeamLever: Pushed}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000, Speed: 120}}
  - {at: 1s, message: Controls, signals: {BeamLever: Neutral}}
  - {at: 2s, message: Controls, signals: {BeamLever: Pushed, Oncoming: 1}}
  - {at: 3s, message: Controls, signals: {Oncoming: 0}}
  - {at: 3.5s, message: Controls, signals: {BeamLever: Neutral}}

expect:
  - {from: 0.1s, until: 0.99s, lamp: high, level: 100%}
  - {from: 1.04s, until: 1.99s, lamp: high, level: 0%}
  - {from: 2.04s, until: 3.49s, lamp: high, level: 30%}
  - {from: 3.54s, until: 5.99s, lamp: high, level: 0%}
