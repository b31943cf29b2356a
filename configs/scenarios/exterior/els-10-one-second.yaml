# The cycle is one second, and has not drifted after a minute.
duration: 64s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000}}
  - {at: 1.25s, message: Controls, signals: {TurnLever: Left}}

expect:
  - {from: 1.29s, until: 1.74s, lamp: turn_left, level: 100%}
  - {from: 1.79s, until: 2.24s, lamp: turn_left, level: 0%}
  - {from: 2.29s, until: 2.74s, lamp: turn_left, level: 100%}
  - {from: 2.79s, until: 3.24s, lamp: turn_left, level: 0%}
  - {from: 61.29s, until: 61.74s, lamp: turn_left, level: 100%}
  - {from: 61.79s, until: 62.24s, lamp: turn_left, level: 0%}
  - {from: 62.29s, until: 62.74s, lamp: turn_left, level: 100%}
  - {from: 62.79s, until: 63.24s, lamp: turn_left, level: 0%}
