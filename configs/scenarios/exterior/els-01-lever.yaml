# The lever flashes its side, but only with the ignition on.
duration: 6s

send:
  - {at: 0s, message: Controls, signals: {Key: Out, TurnLever: Left}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000}}
  - {at: 1s, message: Controls, signals: {Key: Inserted}}
  - {at: 2.3s, message: Controls, signals: {Key: Ignition}}
  - {at: 4.2s, message: Controls, signals: {Key: Inserted}}

expect:
  - {from: 0.1s, until: 2.29s, lamp: turn_left, level: 0%}
  - {from: 2.34s, until: 2.79s, lamp: turn_left, level: 100%}
  - {from: 2.84s, until: 3.29s, lamp: turn_left, level: 0%}
  - {from: 3.34s, until: 3.79s, lamp: turn_left, level: 100%}
  - {from: 3.84s, until: 4.29s, lamp: turn_left, level: 0%}
  - {from: 4.34s, until: 5.99s, lamp: turn_left, level: 0%}
  - {from: 0.1s, until: 5.99s, lamp: turn_right, level: 0%}
  - {from: 0.1s, until: 5.99s, lamp: tail_left, level: 0%}
  - {from: 0.1s, until: 5.99s, lamp: tail_right, level: 0%}
  - {from: 0.1s, until: 5.99s, lamp: low_left, level: 0%}
  - {from: 0.1s, until: 5.99s, lamp: low_right, level: 0%}
