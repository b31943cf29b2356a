# Pulling the lever lights the high beam, whatever the key and the switch say.
duration: 4s

send:
  - {at: 0s, message: Controls, signals: {Key: Out}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000}}
  - {at: 1s, message: Controls, signals: {BeamLever: Pulled}}
  - {at: 2s, message: Controls, signals: {Key: Ignition, LightSwitch: Auto, Oncoming: 1}}
  - {at: 3s, message: Controls, signals: {BeamLever: Neutral}}

expect:
  - {from: 0.1s, until: 0.99s, lamp: high, level: 0%}
  - {from: 1.04s, until: 2.99s, lamp: high, level: 100%}
  - {from: 3.04s, until: 3.99s, lamp: high, level: 0%}
