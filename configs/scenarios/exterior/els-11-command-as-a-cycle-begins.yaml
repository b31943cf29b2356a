# Changing sides just as a cycle begins never flashes both sides together.
duration: 11s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000}}
  - {at: 1s, message: Controls, signals: {TurnLever: Left}}
  - {at: 2.01s, message: Controls, signals: {TurnLever: Right}}
  - {at: 3.5s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 5s, message: Controls, signals: {TurnLever: TipLeft}}
  - {at: 5.2s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 6.01s, message: Controls, signals: {TurnLever: TipRight}}
  - {at: 6.2s, message: Controls, signals: {TurnLever: Neutral}}

expect:
  - {from: 1.04s, until: 1.49s, lamp: turn_left, level: 100%}
  - {from: 1.54s, until: 1.99s, lamp: turn_left, level: 0%}
  - {from: 2.04s, until: 2.49s, lamp: turn_left, level: 100%}
  - {from: 2.54s, until: 2.99s, lamp: turn_left, level: 0%}
  - {from: 0.1s, until: 2.99s, lamp: turn_right, level: 0%}
  - {from: 3.04s, until: 3.49s, lamp: turn_right, level: 100%}
  - {from: 3.54s, until: 3.99s, lamp: turn_right, level: 0%}
  - {from: 3.04s, until: 4.99s, lamp: turn_left, level: 0%}
  - {from: 5.04s, until: 5.49s, lamp: turn_left, level: 100%}
  - {from: 5.54s, until: 5.99s, lamp: turn_left, level: 0%}
  - {from: 6.04s, until: 6.49s, lamp: turn_left, level: 100%}
  - {from: 6.54s, until: 6.99s, lamp: turn_left, level: 0%}
  - {from: 4.04s, until: 6.99s, lamp: turn_right, level: 0%}
  - {from: 7.04s, until: 7.49s, lamp: turn_right, level: 100%}
  - {from: 7.54s, until: 7.99s, lamp: turn_right, level: 0%}
  - {from: 8.04s, until: 8.49s, lamp: turn_right, level: 100%}
  - {from: 8.54s, until: 8.99s, lamp: turn_right, level: 0%}
  - {from: 9.04s, until: 9.49s, lamp: turn_right, level: 100%}
  - {from: 9.54s, until: 9.99s, lamp: turn_right, level: 0%}
  - {from: 7.04s, until: 10.99s, lamp: turn_left, level: 0%}
