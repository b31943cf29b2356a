# The brake lamp comes on above 3 degrees and goes off below 1, also without a key.
duration: 6s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000, BrakePedal: 3}}
  - {at: 1s, message: Sensors, signals: {BrakePedal: 3.2}}
  - {at: 2s, message: Sensors, signals: {BrakePedal: 1}}
  - {at: 3s, message: Sensors, signals: {BrakePedal: 0.8}}
  - {at: 4s, message: Sensors, signals: {BrakePedal: 3}}
  - {at: 5s, message: Controls, signals: {Key: Out}}
  - {at: 5s, message: Sensors, signals: {BrakePedal: 20}}

expect:
  - {from: 0.1s, until: 0.99s, lamp: brake, level: 0%}
  - {from: 1.04s, until: 2.99s, lamp: brake, level: 100%}
  - {from: 3.04s, until: 4.99s, lamp: brake, level: 0%}
  - {from: 5.04s, until: 5.99s, lamp: brake, level: 100%}
