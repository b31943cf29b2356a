# The reversing lamp follows the gear.
duration: 3s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000}}
  - {at: 1s, message: Controls, signals: {Reverse: 1}}
  - {at: 2s, message: Controls, signals: {Reverse: 0}}

expect:
  - {from: 0.1s, until: 0.99s, lamp: reverse, level: 0%}
  - {from: 1.04s, until: 1.99s, lamp: reverse, level: 100%}
  - {from: 2.04s, until: 2.99s, lamp: reverse, level: 0%}
