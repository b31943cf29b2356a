# The manual high beam works below 8.5 V.
duration: 4s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, LightSwitch: Auto}}
  - {at: 0s, message: Sensors, signals: {Voltage: 6, Brightness: 5000}}
  - {at: 1s, message: Controls, signals: {BeamLever: Pulled}}
  - {at: 2s, message: Controls, signals: {BeamLever: Neutral}}
  - {at: 3s, message: Controls, signals: {LightSwitch: "On", BeamLever: Pushed}}

expect:
  - {from: 0.1s, until: 0.99s, lamp: high, level: 0%}
  - {from: 1.04s, until: 1.99s, lamp: high, level: 100%}
  - {from: 2.04s, until: 2.99s, lamp: high, level: 0%}
  - {from: 3.04s, until: 3.99s, lamp: high, level: 100%}
