# Without a key the flashes are shorter. A cycle that has begun keeps its length.
duration: 5s

send:
  - {at: 0s, message: Controls, signals: {Key: Inserted}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000}}
  - {at: 1s, message: Controls, signals: {Hazard: 1}}
  - {at: 1.2s, message: Controls, signals: {Key: Out}}
  - {at: 3.2s, message: Controls, signals: {Key: Inserted}}

expect:
  - {from: 1.04s, until: 1.49s, lamp: turn_left, level: 100%}
  - {from: 1.04s, until: 1.49s, lamp: turn_right, level: 100%}
  - {from: 1.54s, until: 1.99s, lamp: turn_left, level: 0%}
  - {from: 1.54s, until: 1.99s, lamp: turn_right, level: 0%}
  - {from: 2.04s, until: 2.323s, lamp: turn_left, level: 100%}
  - {from: 2.04s, until: 2.323s, lamp: turn_right, level: 100%}
  - {from: 2.373s, until: 2.99s, lamp: turn_left, level: 0%}
  - {from: 2.373s, until: 2.99s, lamp: turn_right, level: 0%}
  - {from: 3.04s, until: 3.323s, lamp: turn_left, level: 100%}
  - {from: 3.04s, until: 3.323s, lamp: turn_right, level: 100%}
  - {from: 3.373s, until: 3.99s, lamp: turn_left, level: 0%}
  - {from: 3.373s, until: 3.99s, lamp: turn_right, level: 0%}
  - {from: 4.04s, until: 4.49s, lamp: turn_left, level: 100%}
  - {from: 4.04s, until: 4.49s, lamp: turn_right, level: 100%}
  - {from: 4.54s, until: 4.99s, lamp: turn_left, level: 0%}
  - {from: 4.54s, until: 4.99s, lamp: turn_right, level: 0%}
