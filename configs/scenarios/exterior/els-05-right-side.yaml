# The right side works like the left.
duration: 9s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000}}
  - {at: 1s, message: Controls, signals: {TurnLever: Right}}
  - {at: 2.2s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 4s, message: Controls, signals: {TurnLever: TipRight}}
  - {at: 4.48s, message: Controls, signals: {TurnLever: Neutral}}

expect:
  - {from: 1.04s, until: 1.49s, lamp: turn_right, level: 100%}
  - {from: 1.54s, until: 1.99s, lamp: turn_right, level: 0%}
  - {from: 2.04s, until: 2.49s, lamp: turn_right, level: 100%}
  - {from: 2.54s, until: 2.99s, lamp: turn_right, level: 0%}
  - {from: 3.04s, until: 3.99s, lamp: turn_right, level: 0%}
  - {from: 4.04s, until: 4.49s, lamp: turn_right, level: 100%}
  - {from: 4.54s, until: 4.99s, lamp: turn_right, level: 0%}
  - {from: 5.04s, until: 5.49s, lamp: turn_right, level: 100%}
  - {from: 5.54s, until: 5.99s, lamp: turn_right, level: 0%}
  - {from: 6.04s, until: 6.49s, lamp: turn_right, level: 100%}
  - {from: 6.54s, until: 6.99s, lamp: turn_right, level: 0%}
  - {from: 7.04s, until: 8.99s, lamp: turn_right, level: 0%}
  - {from: 0.1s, until: 8.99s, lamp: turn_left, level: 0%}
