# Without a working camera, the pushed lever gives the manual high beam.
duration: 6s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, LightSwitch: Auto, BeamLever: Pushed}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000, Speed: 20}}
  - {at: 1s, message: Controls, signals: {Camera: Dirty}}
  - {at: 2s, message: Controls, signals: {Camera: NotReady, Oncoming: 1}}
  - {at: 2s, message: Sensors, signals: {Speed: 75}}
  - {at: 3s, message: Sensors, signals: {Voltage: 8}}
  - {at: 4s, message: Controls, signals: {Camera: Ready}}
  - {at: 4s, message: Sensors, signals: {Voltage: 13}}
  - {at: 5s, message: Controls, signals: {Camera: Dirty, BeamLever: Neutral}}

expect:
  - {from: 0.1s, until: 0.99s, lamp: high, level: 0%}
  - {from: 1.04s, until: 3.99s, lamp: high, level: 100%}
  - {from: 4.04s, until: 4.99s, lamp: high, level: 30%}
  - {from: 5.04s, until: 5.99s, lamp: high, level: 0%}
