# The adaptive high beam needs both Auto and the pushed lever.
duration: 3s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, LightSwitch: Auto}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000, Speed: 75}}
  - {at: 1s, message: Controls, signals: {BeamLever: Pushed}}
  - {at: 2s, message: Controls, signals: {LightSwitch: "Off"}}

expect:
  - {from: 0.1s, until: 0.99s, lamp: high, level: 0%}
  - {from: 1.04s, until: 1.99s, lamp: high, level: 65%}
  - {from: 2.04s, until: 2.99s, lamp: high, level: 0%}
