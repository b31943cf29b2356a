# Controls stops by day. The car is lit, the brake lamp works, and nothing signals a turn or reversing.
duration: 7s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, EngineOn: 1}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000, Speed: 80}}
  - {at: 1s, message: Controls, stop: true}
  - {at: 3s, message: Sensors, signals: {BrakePedal: 10}}
  - {at: 4s, message: Sensors, signals: {BrakePedal: 0}}
  - {at: 5s, message: Controls, signals: {Key: Ignition}}

expect:
  - {from: 0.1s, until: 0.99s, lamp: low_left, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: low_right, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: tail_left, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: tail_right, level: 0%}
  - {at: 2s, mode: limp_home}
  - {from: 1.54s, until: 4.99s, lamp: low_left, level: 100%}
  - {from: 1.54s, until: 4.99s, lamp: low_right, level: 100%}
  - {from: 1.54s, until: 4.99s, lamp: tail_left, level: 100%}
  - {from: 1.54s, until: 4.99s, lamp: tail_right, level: 100%}
  - {from: 0.1s, until: 2.99s, lamp: brake, level: 0%}
  - {from: 3.04s, until: 3.99s, lamp: brake, level: 100%}
  - {from: 4.04s, until: 6.99s, lamp: brake, level: 0%}
  - {from: 0.1s, until: 6.99s, lamp: turn_left, level: 0%}
  - {from: 0.1s, until: 6.99s, lamp: turn_right, level: 0%}
  - {from: 0.1s, until: 6.99s, lamp: corner_left, level: 0%}
  - {from: 0.1s, until: 6.99s, lamp: corner_right, level: 0%}
  - {from: 0.1s, until: 6.99s, lamp: high, level: 0%}
  - {from: 0.1s, until: 6.99s, lamp: reverse, level: 0%}
  - {from: 5.54s, until: 6.99s, lamp: low_left, level: 0%}
  - {from: 5.54s, until: 6.99s, lamp: low_right, level: 0%}
  - {from: 5.54s, until: 6.99s, lamp: tail_left, level: 0%}
  - {from: 5.54s, until: 6.99s, lamp: tail_right, level: 0%}
