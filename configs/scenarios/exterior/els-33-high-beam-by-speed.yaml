# The adaptive high beam grows with the speed.
duration: 7s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, LightSwitch: Auto, BeamLever: Pushed}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000, Speed: 30}}
  - {at: 1s, message: Sensors, signals: {Speed: 30.1}}
  - {at: 2s, message: Sensors, signals: {Speed: 57}}
  - {at: 3s, message: Sensors, signals: {Speed: 111}}
  - {at: 4s, message: Sensors, signals: {Speed: 120}}
  - {at: 5s, message: Sensors, signals: {Speed: 250}}
  - {at: 6s, message: Sensors, signals: {Speed: 30}}

expect:
  - {from: 0.1s, until: 0.99s, lamp: high, level: 0%}
  - {from: 1.04s, until: 1.99s, lamp: high, level: 30%}
  - {from: 2.04s, until: 2.99s, lamp: high, level: 51%}
  - {from: 3.04s, until: 3.99s, lamp: high, level: 93%}
  - {from: 4.04s, until: 5.99s, lamp: high, level: 100%}
  - {from: 6.04s, until: 6.99s, lamp: high, level: 0%}
