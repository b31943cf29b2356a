# There is no parking light below 8.5 V.
duration: 4s

send:
  - {at: 0s, message: Controls, signals: {Key: Out, LightSwitch: "On", TurnLever: Left}}
  - {at: 0s, message: Sensors, signals: {Voltage: 8.5, Brightness: 5000}}
  - {at: 1s, message: Sensors, signals: {Voltage: 8.4}}
  - {at: 2s, message: Controls, signals: {TurnLever: Right}}
  - {at: 3s, message: Sensors, signals: {Voltage: 8.5}}

expect:
  - {from: 0.1s, until: 0.99s, lamp: low_left, level: 10%}
  - {from: 0.1s, until: 0.99s, lamp: tail_left, level: 10%}
  - {from: 1.04s, until: 2.99s, lamp: low_left, level: 0%}
  - {from: 1.04s, until: 2.99s, lamp: low_right, level: 0%}
  - {from: 1.04s, until: 2.99s, lamp: tail_left, level: 0%}
  - {from: 1.04s, until: 2.99s, lamp: tail_right, level: 0%}
  - {from: 3.04s, until: 3.99s, lamp: low_right, level: 10%}
  - {from: 3.04s, until: 3.99s, lamp: tail_right, level: 10%}
