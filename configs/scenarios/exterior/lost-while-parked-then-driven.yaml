# Controls stops while it says that the key is out. The car is lit as soon as it moves, and at later stops.
duration: 8s

send:
  - {at: 0s, message: Controls, signals: {Key: Out}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5}}
  - {at: 1s, message: Controls, stop: true}
  - {at: 3s, message: Sensors, signals: {Speed: 20}}
  - {at: 5s, message: Sensors, signals: {Speed: 0, BrakePedal: 10}}

expect:
  - {from: 0.1s, until: 2.99s, lamp: low_left, level: 0%}
  - {from: 0.1s, until: 2.99s, lamp: low_right, level: 0%}
  - {from: 0.1s, until: 2.99s, lamp: tail_left, level: 0%}
  - {from: 0.1s, until: 2.99s, lamp: tail_right, level: 0%}
  - {from: 0.1s, until: 2.99s, lamp: brake, level: 0%}
  - {from: 3.54s, until: 7.99s, lamp: low_left, level: 100%}
  - {from: 3.54s, until: 7.99s, lamp: low_right, level: 100%}
  - {from: 3.54s, until: 7.99s, lamp: tail_left, level: 100%}
  - {from: 3.54s, until: 7.99s, lamp: tail_right, level: 100%}
  - {from: 5.04s, until: 7.99s, lamp: brake, level: 100%}
