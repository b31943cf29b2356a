# Above 40 degrees the brake lamp flashes at 6 Hz, until the pedal is fully released.
duration: 5s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000, BrakePedal: 40}}
  - {at: 1s, message: Sensors, signals: {BrakePedal: 40.2}}
  - {at: 2s, message: Sensors, signals: {BrakePedal: 0.2}}
  - {at: 3.02s, message: Sensors, signals: {BrakePedal: 0}}
  - {at: 4s, message: Sensors, signals: {BrakePedal: 20}}

expect:
  - {from: 0.1s, until: 1.07s, lamp: brake, level: 100%}
  - {at: 1.125s, lamp: brake, level: 0%}
  - {at: 1.208s, lamp: brake, level: 100%}
  - {at: 1.292s, lamp: brake, level: 0%}
  - {at: 2.875s, lamp: brake, level: 100%}
  - {at: 2.958s, lamp: brake, level: 0%}
  - {from: 3.06s, until: 3.99s, lamp: brake, level: 0%}
  - {from: 4.04s, until: 4.99s, lamp: brake, level: 100%}
