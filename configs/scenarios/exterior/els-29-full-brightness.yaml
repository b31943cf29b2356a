# Every lamp is at 100 % when nothing asks for less.
duration: 2s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000}}
  - {at: 1s, message: Controls, signals: {LightSwitch: "On", Hazard: 1, BeamLever: Pulled, Reverse: 1}}
  - {at: 1s, message: Sensors, signals: {BrakePedal: 10}}

expect:
  - {from: 0.1s, until: 0.99s, lamp: turn_left, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: turn_right, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: low_left, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: low_right, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: tail_left, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: tail_right, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: corner_left, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: corner_right, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: high, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: brake, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: reverse, level: 0%}
  - {from: 1.04s, until: 1.49s, lamp: turn_left, level: 100%}
  - {from: 1.04s, until: 1.49s, lamp: turn_right, level: 100%}
  - {from: 1.04s, until: 1.49s, lamp: low_left, level: 100%}
  - {from: 1.04s, until: 1.49s, lamp: low_right, level: 100%}
  - {from: 1.04s, until: 1.49s, lamp: tail_left, level: 100%}
  - {from: 1.04s, until: 1.49s, lamp: tail_right, level: 100%}
  - {from: 1.04s, until: 1.49s, lamp: corner_left, level: 100%}
  - {from: 1.04s, until: 1.49s, lamp: corner_right, level: 100%}
  - {from: 1.04s, until: 1.49s, lamp: high, level: 100%}
  - {from: 1.04s, until: 1.49s, lamp: brake, level: 100%}
  - {from: 1.04s, until: 1.49s, lamp: reverse, level: 100%}
