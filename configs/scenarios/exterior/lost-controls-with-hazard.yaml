# Controls stops in a broken-down car. The warning goes on until the switch is heard again.
duration: 7s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, Market: USA}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000}}
  - {at: 1s, message: Controls, signals: {Hazard: 1}}
  - {at: 1.2s, message: Controls, stop: true}
  - {at: 4.2s, message: Controls, signals: {Hazard: 0}}

expect:
  - {from: 1.04s, until: 1.49s, lamp: turn_left, level: 100%}
  - {from: 1.04s, until: 1.49s, lamp: turn_right, level: 100%}
  - {from: 1.54s, until: 1.99s, lamp: turn_left, level: 0%}
  - {from: 1.54s, until: 1.99s, lamp: turn_right, level: 0%}
  - {from: 2.04s, until: 2.49s, lamp: turn_left, level: 100%}
  - {from: 2.04s, until: 2.49s, lamp: turn_right, level: 100%}
  - {from: 2.54s, until: 2.99s, lamp: turn_left, level: 0%}
  - {from: 2.54s, until: 2.99s, lamp: turn_right, level: 0%}
  - {from: 3.04s, until: 3.49s, lamp: turn_left, level: 100%}
  - {from: 3.04s, until: 3.49s, lamp: turn_right, level: 100%}
  - {from: 3.54s, until: 3.99s, lamp: turn_left, level: 0%}
  - {from: 3.54s, until: 3.99s, lamp: turn_right, level: 0%}
  - {from: 4.04s, until: 4.49s, lamp: turn_left, level: 100%}
  - {from: 4.04s, until: 4.49s, lamp: turn_right, level: 100%}
  - {from: 4.54s, until: 4.99s, lamp: turn_left, level: 0%}
  - {from: 4.54s, until: 4.99s, lamp: turn_right, level: 0%}
  - {from: 5.04s, until: 6.99s, lamp: turn_left, level: 0%}
  - {from: 5.04s, until: 6.99s, lamp: turn_right, level: 0%}
