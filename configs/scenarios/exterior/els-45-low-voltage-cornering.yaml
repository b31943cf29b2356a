# Below 8.5 V the cornering lamps go dark without a delay or a fade.
duration: 10s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, LightSwitch: "On"}}
  - {at: 0s, message: Sensors, signals: {Voltage: 8.5, Brightness: 5000, Steering: -30}}
  - {at: 1s, message: Sensors, signals: {Voltage: 8.4}}
  - {at: 2s, message: Sensors, signals: {Voltage: 8.5}}
  - {at: 3s, message: Sensors, signals: {Steering: 30}}
  - {at: 8.3s, message: Sensors, signals: {Voltage: 8.4}}
  - {at: 9s, message: Controls, signals: {Reverse: 1}}

expect:
  - {from: 0.1s, until: 0.99s, lamp: corner_right, level: 100%}
  - {from: 1.04s, until: 1.99s, lamp: corner_left, level: 0%}
  - {from: 1.04s, until: 1.99s, lamp: corner_right, level: 0%}
  - {from: 2.04s, until: 7.99s, lamp: corner_right, level: 100%}
  - {from: 8.34s, until: 9.99s, lamp: corner_left, level: 0%}
  - {from: 8.34s, until: 9.99s, lamp: corner_right, level: 0%}
  - {from: 0.1s, until: 9.99s, lamp: low_left, level: 100%}
  - {from: 0.1s, until: 9.99s, lamp: low_right, level: 100%}
