# Sensors stops by day. The car is lit and the switches work. The brake lamp stays dark, as it was.
duration: 10s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, EngineOn: 1, LightSwitch: Auto}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000, Speed: 80}}
  - {at: 1s, message: Sensors, stop: true}
  - {at: 2s, message: Controls, signals: {TurnLever: Left}}
  - {at: 3.5s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 4s, message: Controls, signals: {Reverse: 1, BeamLever: Pulled}}
  - {at: 5s, message: Controls, signals: {Reverse: 0, BeamLever: Neutral}}
  - {at: 6s, message: Sensors, signals: {Speed: 80}}

expect:
  - {at: 2s, mode: limp_home}
  - {from: 0.1s, until: 0.99s, lamp: low_left, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: low_right, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: tail_left, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: tail_right, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: brake, level: 0%}
  - {from: 1.54s, until: 5.99s, lamp: low_left, level: 100%}
  - {from: 1.54s, until: 5.99s, lamp: low_right, level: 100%}
  - {from: 1.54s, until: 5.99s, lamp: tail_left, level: 100%}
  - {from: 1.54s, until: 5.99s, lamp: tail_right, level: 100%}
  - {from: 2.04s, until: 2.49s, lamp: turn_left, level: 100%}
  - {from: 2.54s, until: 2.99s, lamp: turn_left, level: 0%}
  - {from: 3.04s, until: 3.49s, lamp: turn_left, level: 100%}
  - {from: 3.54s, until: 3.99s, lamp: turn_left, level: 0%}
  - {from: 0.1s, until: 3.99s, lamp: reverse, level: 0%}
  - {from: 0.1s, until: 3.99s, lamp: high, level: 0%}
  - {from: 0.1s, until: 3.99s, lamp: corner_left, level: 0%}
  - {from: 0.1s, until: 3.99s, lamp: corner_right, level: 0%}
  - {from: 4.04s, until: 4.99s, lamp: reverse, level: 100%}
  - {from: 4.04s, until: 4.99s, lamp: high, level: 100%}
  - {from: 5.04s, until: 5.99s, lamp: reverse, level: 0%}
  - {from: 5.04s, until: 5.99s, lamp: high, level: 0%}
  - {from: 1.04s, until: 9.99s, lamp: brake, level: 0%}
  - {from: 9.04s, until: 9.99s, lamp: low_left, level: 0%}
  - {from: 9.04s, until: 9.99s, lamp: low_right, level: 0%}
  - {from: 9.04s, until: 9.99s, lamp: tail_left, level: 0%}
  - {from: 9.04s, until: 9.99s, lamp: tail_right, level: 0%}
