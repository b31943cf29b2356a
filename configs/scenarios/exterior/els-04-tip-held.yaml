# A tip of 500 ms or more flashes only until it is released.
duration: 15s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000}}
  - {at: 1s, message: Controls, signals: {TurnLever: TipLeft}}
  - {at: 1.52s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 5s, message: Controls, signals: {TurnLever: TipRight}}
  - {at: 5.52s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 9s, message: Controls, signals: {TurnLever: TipLeft}}
  - {at: 12.2s, message: Controls, signals: {TurnLever: Neutral}}

expect:
  - {from: 1.04s, until: 1.49s, lamp: turn_left, level: 100%}
  - {from: 1.54s, until: 1.99s, lamp: turn_left, level: 0%}
  - {from: 2.04s, until: 8.99s, lamp: turn_left, level: 0%}
  - {from: 5.04s, until: 5.49s, lamp: turn_right, level: 100%}
  - {from: 5.54s, until: 5.99s, lamp: turn_right, level: 0%}
  - {from: 6.04s, until: 14.99s, lamp: turn_right, level: 0%}
  - {from: 9.04s, until: 9.49s, lamp: turn_left, level: 100%}
  - {from: 9.54s, until: 9.99s, lamp: turn_left, level: 0%}
  - {from: 10.04s, until: 10.49s, lamp: turn_left, level: 100%}
  - {from: 10.54s, until: 10.99s, lamp: turn_left, level: 0%}
  - {from: 11.04s, until: 11.49s, lamp: turn_left, level: 100%}
  - {from: 11.54s, until: 11.99s, lamp: turn_left, level: 0%}
  - {from: 12.04s, until: 12.49s, lamp: turn_left, level: 100%}
  - {from: 12.54s, until: 12.99s, lamp: turn_left, level: 0%}
  - {from: 13.04s, until: 14.99s, lamp: turn_left, level: 0%}
