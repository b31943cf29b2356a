# A sensor that sends its highest raw value has failed. That neither darkens the car nor dazzles anyone.
duration: 7s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, LightSwitch: Auto, BeamLever: Pushed}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5, BrakePedal: 10}}
  - {at: 1s, message: Sensors, signals: {Voltage: 51.1}}
  - {at: 2s, message: Sensors, signals: {Brightness: 131071}}
  - {at: 3s, message: Sensors, signals: {Speed: 819.1}}
  - {at: 4s, message: Sensors, signals: {Speed: 0, Steering: 1023}}
  - {at: 5s, message: Sensors, signals: {BrakePedal: 51}}

expect:
  - {from: 0.1s, until: 6.99s, lamp: low_left, level: 100%}
  - {from: 0.1s, until: 6.99s, lamp: low_right, level: 100%}
  - {from: 0.1s, until: 6.99s, lamp: tail_left, level: 100%}
  - {from: 0.1s, until: 6.99s, lamp: tail_right, level: 100%}
  - {from: 0.1s, until: 6.99s, lamp: brake, level: 100%}
  - {from: 0.1s, until: 6.99s, lamp: high, level: 0%}
  - {from: 0.1s, until: 6.99s, lamp: corner_left, level: 0%}
  - {from: 0.1s, until: 6.99s, lamp: corner_right, level: 0%}
